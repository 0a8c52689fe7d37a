package resp

import "sync"

// maxIdle is how many goroutines a crew keeps while they have nothing to do.
const maxIdle = 64

// A job is a [round], or a [conn] that goes on alone.
type job interface{ run() }

// A crew runs each job on a goroutine of its own. It reuses them, since a new goroutine would
// spend longer on growing its stack than on a request.
type crew struct {
	running sync.WaitGroup

	mu sync.Mutex
	// idle has the one that worked last at its end.
	idle      []chan job
	dismissed bool
}

// start never waits.
func (c *crew) start(j job) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if last := len(c.idle) - 1; last >= 0 {
		c.idle[last] <- j
		c.idle = c.idle[:last]
		return
	}
	jobs := make(chan job, 1)
	jobs <- j
	c.running.Go(func() {
		for j := range jobs {
			j.run()
			c.rest(jobs)
		}
	})
}

func (c *crew) rest(jobs chan job) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.dismissed || len(c.idle) == maxIdle {
		close(jobs)
	} else {
		c.idle = append(c.idle, jobs)
	}
}

// dismiss returns once all jobs and goroutines have ended.
func (c *crew) dismiss() {
	c.mu.Lock()
	for _, jobs := range c.idle {
		close(jobs)
	}
	c.idle, c.dismissed = nil, true
	c.mu.Unlock()
	c.running.Wait()
}
