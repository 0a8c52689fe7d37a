package testbed

import (
	"context"
	"errors"
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/redis/go-redis/v9"
)

// A ledger is one client's record of its writes to a Cache that must lose none, although any may fail.
type ledger struct {
	client *redis.Client
	tag    string
	// written has the rounds whose keys were acknowledged.
	written []int
	// The counter must lie between these.
	acknowledged, attempted int64
}

// round writes a new key, increments the counter, and reads it back. A read may miss while the
// owner is away, but no value may be lower than what was acknowledged.
func (l *ledger) round(ctx context.Context, round int) error {
	if l.client.Set(ctx, fmt.Sprint(l.tag, round), round, 0).Err() == nil {
		l.written = append(l.written, round)
	}
	l.attempted++
	if sum, err := l.client.Incr(ctx, l.tag).Result(); err == nil {
		l.acknowledged++
		if err := l.check(sum); err != nil {
			return err
		}
		l.acknowledged = sum
	}
	if sum, err := l.client.Get(ctx, l.tag).Int64(); err == nil {
		return l.check(sum)
	}
	return nil
}

func (l *ledger) check(sum int64) error {
	if sum < l.acknowledged || sum > l.attempted {
		return fmt.Errorf("the counter %s is %d, after %d acknowledged and %d attempted increments", l.tag, sum, l.acknowledged, l.attempted)
	}
	return nil
}

func (l *ledger) audit(ctx context.Context, client *redis.Client) error {
	sum, err := client.Get(ctx, l.tag).Int64()
	errs := []error{err, l.check(sum)}
	for _, round := range l.written {
		if got, err := client.Get(ctx, fmt.Sprint(l.tag, round)).Int(); (err != nil || got != round) && len(errs) < 20 {
			errs = append(errs, fmt.Errorf("the acknowledged write %s%d reads %d: %w", l.tag, round, got, err))
		}
	}
	return errors.Join(errs...)
}

// LosingNoWrite runs change while clients, which must not retry, write to the slots of each node.
// Writes may fail, but afterwards each acknowledged one must be there.
func (c *Cache) LosingNoWrite(connect func() *redis.Client, change func()) {
	GinkgoHelper()
	var ledgers []*ledger
	loops := map[string]func(context.Context, int) error{}
	for node := range len(c.Pods()) {
		l := &ledger{client: connect(), tag: c.Tag(node)}
		ledgers, loops[l.tag] = append(ledgers, l), l.round
	}
	During(change, loops)
	var written, failed int64
	for _, l := range ledgers {
		Expect(l.written).NotTo(BeEmpty())
		Expect(l.audit(context.Background(), c.Redis())).To(Succeed())
		written, failed = written+int64(len(l.written))+l.acknowledged, failed+l.attempted-l.acknowledged
	}
	AddReportEntry("Writes", fmt.Sprintf("%d kept, none lost; %d increments failed", written, failed))
}
