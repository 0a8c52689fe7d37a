package advisor

import "math/bits"

const (
	// handicap is the gain in hit ratio below which a switch is not worth making.
	handicap = 0.005
	// clearGain is the gain in hit ratio by which a switch must prove itself.
	clearGain = 0.02
	// The lead that wins is minLead hits plus a share of the entries: quickShare,
	// or investedShare where a switch would lose what the policy in force has
	// built up. Caution raises it up to waryShare, which is more than one pass of
	// a loop can swing a lead by.
	minLead       = 8
	quickShare    = 1.0 / 64
	investedShare = 1.0 / 4
	waryShare     = 2
)

// columns is a set of shadows, with a bit for each.
type columns uint8

// count returns how many of some shadows are in c.
func (c columns) count(of columns) float64 { return float64(bits.OnesCount8(uint8(c & of))) }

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
	// forgetful policies go by the recent past alone, so leaving them loses nothing.
	forgetful columns
	caution   float64 // multiplies the lead that wins; at least 1
	loser     columns // the policy that the last race unseated, if any

	heat
}

// A heat is the part of the race since the last switch.
type heat struct {
	leads  [maxShadows - 2]float64
	gain   float64 // of the policy in force over the loser, beyond clearGain
	goal   float64 // the lead that wins
	holder columns // the policy in force, once a read is recorded
	won    bool
	winner int
}

// record counts a read that hit in some shadows.
func (r *race) record(hits columns, inForce, entries int) {
	r.holder = 1 << inForce
	share := investedShare
	if r.forgetful&r.holder != 0 {
		share = quickShare
	}
	longest := minLead + waryShare*float64(entries)
	r.goal = min((minLead+share*float64(entries))*r.caution, longest)

	par, best := hits.count(r.holder), r.goal
	r.gain += par - hits.count(r.loser) - clearGain
	for i := range r.leads {
		rival := columns(1) << i
		lead := max(r.leads[i]+hits.count(rival)-par-handicap, 0)
		r.leads[i] = lead
		if lead > best && (lead > longest || r.stubborn&rival == 0) {
			best, r.winner, r.won = lead, i, true
		}
	}
}

// finish returns the winner, if there is one, and then starts the next heat.
func (r *race) finish() (winner int, ok bool) {
	if !r.won {
		return 0, false
	}
	if paid := r.loser == 0 || r.gain >= r.goal; paid {
		r.caution = max(r.caution/2, 1)
	} else {
		r.caution = min(r.caution*2, waryShare/quickShare)
	}
	winner, r.loser = r.winner, r.holder
	r.restart()
	return winner, true
}

func (r *race) restart() { r.heat = heat{} }

// award ends the heat without a contest.
func (r *race) award(winner int) { r.heat = heat{winner: winner, won: true} }
