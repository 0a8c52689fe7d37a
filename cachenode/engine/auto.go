package engine

import "github.com/setcache/setcache/cachenode/engine/policy"

const autoName = "Auto"

// Auto stands for whichever built-in policy suits the traffic. The cache starts
// with LRU and moves to TinyLFU when it first fills. From then on it tries all
// policies on a sample of the keys, and switches when another has gained clearly
// more hits. See [Cache.PolicyInForce] and [Cache.Advice].
//
// The cache knows this factory by its name, which no other policy may have.
func Auto() policy.Factory {
	f := policy.LRU()
	f.Name = autoName
	return f
}

// PolicyInForce returns the name of the policy that evicts now. It differs from
// that of [Cache.Policy] only under [Auto].
func (c *Cache[K, V]) PolicyInForce() string { return c.policy.Load().Name }

// resolvePolicy notes whether f is Auto, and returns the policy to start. Auto
// after Auto keeps what it has chosen.
func (c *core[K, V]) resolvePolicy(f policy.Factory) policy.Factory {
	auto := f.Name == autoName
	switch wasAuto := c.auto.Swap(auto); {
	case !auto:
		return f
	case wasAuto:
		return *c.policy.Load()
	default:
		return policy.LRU()
	}
}

// maxInlineSwitch is the size up to which a switch of policy is quick enough to
// be made by the request that calls for it. That makes it prompt and repeatable.
const maxInlineSwitch = 1 << 15

// consultAdvisor runs the review that the advisor has asked for, and follows
// its choice. The caller holds no set's lock.
func (c *core[K, V]) consultAdvisor() {
	a := c.advisor.Load()
	if a == nil {
		return
	}
	next, ok := a.Choose()
	if !ok || !c.changing.TryLock() { // A choice that is still right will come again.
		return
	}
	follow := func() {
		defer c.changing.Unlock()
		if c.auto.Load() && !c.closed.Load() {
			c.switchPolicy(next)
			c.briefAdvisor()
		}
	}
	if c.entries.Load()+int64(len(c.layout.Load().sets)) <= maxInlineSwitch {
		follow()
	} else {
		go follow()
	}
}
