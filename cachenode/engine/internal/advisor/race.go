package advisor

const (
	handicap    = 0.005
	minLead     = 16
	switchShare = 1.0 / 16
)

// outcome has a bit for each shadow that hit.
type outcome uint8

// race keeps each policy's lead in hits over the one in force.
type race struct {
	leads   [maxShadows - 2]float64
	entries int
	winner  int
	won     bool
}

func (r *race) record(hits outcome, inForce int) {
	par, goal := float64(hits>>inForce&1)+handicap, minLead+switchShare*float64(r.entries)
	for i := range r.leads {
		if r.leads[i] = max(r.leads[i]+float64(hits>>i&1)-par, 0); r.leads[i] > goal {
			goal, r.winner, r.won = r.leads[i], i, true
		}
	}
}

func (r *race) decided() bool { return r.won }
func (r *race) restart()      { *r = race{entries: r.entries} }

func (r *race) finish() (winner int) {
	defer r.restart()
	return r.winner
}
