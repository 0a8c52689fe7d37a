package advisor

const (
	// handicap is the gain in hit ratio below which a switch is not worth making.
	handicap = 0.005
	// The lead that wins is minLead hits plus a share of the entries: quickShare,
	// or learnedShare where a switch would lose what the policy in force has
	// learned. Caution raises it up to waryShare, which is more than one pass of
	// a loop can swing a lead by.
	minLead      = 8
	quickShare   = 1.0 / 64
	learnedShare = 1.0 / 4
	waryShare    = 2
)

// columns is a set of shadows, with a bit for each.
type columns uint8

func (c columns) has(column int) bool { return c>>column&1 != 0 }

// A race decides when to leave the policy in force. Each policy has a lead over
// it, which is the most hits that it has gained over any stretch of reads up to
// now (Page's CUSUM test). So a long past does not slow the answer to a change.
//
// Between policies that are close, the lead changes hands by chance. A switch
// that did not pay therefore makes the next one harder, and the switching stops.
type race struct {
	// stubborn policies never let old entries go. They can lead by the luck of
	// what their shadows happened to hold, so they always need the longest lead.
	stubborn columns
	learning columns // those that know more than the entries' metadata tells
	caution  float64 // multiplies the lead that wins; at least 1

	leads  [maxShadows - 2]float64
	gains  [maxShadows - 2]float64 // since the start, and possibly negative
	goal   float64
	won    bool
	winner int
}

// record counts a read that hit in some shadows.
func (r *race) record(hits columns, inForce, entries int) {
	longest := minLead + waryShare*float64(entries)
	share := quickShare
	if r.learning.has(inForce) {
		share = learnedShare
	}
	r.goal = min((minLead+share*float64(entries))*r.caution, longest)
	best := r.goal
	for i := range r.leads {
		gain := float64(hits>>i&1) - float64(hits>>inForce&1)
		r.gains[i] += gain
		lead := r.leads[i] + gain - handicap
		if lead < 0 {
			lead = 0
		}
		r.leads[i] = lead
		if lead > best && (lead > longest || !r.stubborn.has(i)) {
			best, r.winner, r.won = lead, i, true
		}
	}
}

// finish returns the winner, if there is one, and then starts the next race.
func (r *race) finish() (winner int, ok bool) {
	if !r.won {
		return 0, false
	}
	if paid := r.gains[r.winner] <= -r.goal; paid {
		r.caution = max(r.caution/2, 1)
	} else {
		r.caution = min(r.caution*4, waryShare/quickShare)
	}
	defer r.restart()
	return r.winner, true
}

func (r *race) restart() { *r = race{stubborn: r.stubborn, learning: r.learning, caution: r.caution} }

// award ends the race without a contest.
func (r *race) award(winner int) {
	r.restart()
	r.winner, r.won = winner, true
}
