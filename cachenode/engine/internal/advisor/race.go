package advisor

const (
	// handicap is the gain in hit ratio below which a switch is not worth making.
	handicap = 0.005
	// The lead that wins is minLead hits, plus a share of the entries, since a
	// switch loses what the old policy had learned about them. The share starts
	// at boldShare and moves with the success of earlier switches.
	minLead   = 8
	boldShare = 1.0 / 64
	// waryShare is more than a loop can swing a lead by in one pass.
	waryShare = 2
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
	caution  float64 // multiplies the lead that wins; zero before the first switch

	leads  [maxShadows - 2]float64
	gains  [maxShadows - 2]float64 // since the start, and possibly negative
	goal   float64
	won    bool
	winner int
}

// record counts a read that hit in some shadows.
func (r *race) record(hits columns, inForce, entries int) {
	longest := minLead + waryShare*float64(entries)
	r.goal = min((minLead+boldShare*float64(entries))*max(r.caution, 1), longest)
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
	if paid := r.gains[r.winner] < -r.goal; paid || r.caution == 0 {
		r.caution = max(r.caution/2, 1)
	} else {
		r.caution = min(r.caution*4, waryShare/boldShare)
	}
	defer r.restart()
	return r.winner, true
}

func (r *race) restart() { *r = race{stubborn: r.stubborn, caution: r.caution} }
