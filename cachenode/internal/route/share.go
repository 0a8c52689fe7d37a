package route

import "slices"

// runShared makes the one attempt at a batch that several clients share. What would have to wait,
// for a slot, a link or room, stays Pending. Owners' replies are taken in the order in which they
// come, so that a slow owner holds up only the clients that have asked something of it.
func (d *dispatch) runShared() {
	var local *part
	awaited := d.awaited[:0]
	for _, p := range d.parts[:d.used] {
		if p.owner == d.Slots.Self() {
			local = p
		} else if link := d.Peers.Ready(p.owner); link != nil {
			p.call.Notify = d.ended
			d.sendOver(link, p)
			setAwaited(p.steps, true)
			awaited = append(awaited, p)
		}
	}
	if local != nil {
		d.serve(local.steps, local.room)
		setAwaited(local.steps, false)
	}

	var failed []*part
	for len(awaited) > 0 {
		if !slices.ContainsFunc(awaited, (*part).hasEnded) {
			d.answer()
		}
		p := d.nextEnded(&awaited)
		switch _, p.err = d.receive(p); {
		case p.err == nil:
		case writes(p.steps): // To give those up may take a wait.
			failed = append(failed, p)
			continue
		default:
			d.giveUp(p)
		}
		setAwaited(p.steps, false)
	}
	for _, p := range failed {
		d.answer()
		d.giveUp(p)
		setAwaited(p.steps, false)
	}
	d.awaited = awaited
	d.answer()
}

func (p *part) hasEnded() bool { return p.call.Ended() }

// nextEnded waits until the call of one of the parts has ended, and takes that out.
func (d *dispatch) nextEnded(parts *[]*part) *part {
	for {
		if i := slices.IndexFunc(*parts, (*part).hasEnded); i >= 0 {
			p := (*parts)[i]
			*parts = slices.Delete(*parts, i, i+1)
			return p
		}
		<-d.ended
	}
}

func setAwaited(steps []Step, awaited bool) {
	for i := range steps {
		steps[i].Awaited = awaited
	}
}

func anyAwaited(steps []Step) bool {
	return slices.ContainsFunc(steps, func(s Step) bool { return s.Awaited })
}
