package controllers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/controllers/internal/owned"
	"github.com/setcache/setcache/controllers/internal/report"
	"github.com/setcache/setcache/controllers/internal/resources"
)

// writeStatus reports on a pass that ended with outcome. It returns the errors that call for a retry.
func (p *pass) writeStatus(ctx context.Context, outcome error) error {
	if deleted(outcome) || outrun(outcome) || errors.Is(outcome, errUnheard) || ctx.Err() != nil {
		return outcome
	}
	failures := p.setbacks
	if outcome != nil && !errors.Is(outcome, errRecalling) {
		failures = slices.Insert(failures, 0, outcome)
	}
	p.Problems = append(problems(failures), p.Problems...)
	conditions := report.Conditions(&p.Facts)
	replication := report.Replication(&p.Facts)
	all := append(slices.Clip(conditions), report.Tolerance(&p.Facts), replication)
	progress, _ := report.Progress(&p.Facts, conditions)

	before := p.Cache
	after := before.DeepCopy()
	p.fillStatus(&after.Status, all, progress)
	if !equality.Semantic.DeepEqual(before.Status, after.Status) {
		err := p.client.Status().Patch(ctx, after, client.MergeFrom(before))
		if apierrors.IsNotFound(err) {
			return owned.ErrDeleted
		} else if err != nil {
			return fmt.Errorf("writing status: %w", err)
		}
		p.store.Saw(after)
		p.announce(before.Status.Conditions, append(conditions, replication))
	}
	p.recordMetrics(all)
	if slices.ContainsFunc(conditions, func(c report.Condition) bool { return c.Status != metav1.ConditionTrue }) && p.State.Want > 0 {
		p.lookAgain(p.now.Add(maxRetry))
	}
	return errors.Join(failures...)
}

// A fieldError is the API server's refusal of an object, traced back to a field of the Cache.
type fieldError struct {
	reason, field string
	cause         error
}

func (e *fieldError) Error() string { return e.field + ": " + e.cause.Error() }

// invalidAt reports whether the API server's validation objects to the field at path, or to one within it.
func invalidAt(err error, path string) bool {
	refusal, ok := errors.AsType[*apierrors.StatusError](err)
	return ok && refusal.ErrStatus.Details != nil && slices.ContainsFunc(refusal.ErrStatus.Details.Causes, func(cause metav1.StatusCause) bool {
		return strings.HasPrefix(cause.Field, path)
	})
}

func problems(failures []error) []report.Verdict {
	var verdicts []report.Verdict
	for _, err := range failures {
		if foreign, ok := errors.AsType[*owned.ForeignError](err); ok {
			verdicts = append(verdicts, report.Fault("NameTaken", "%v.", foreign))
		} else if leftover, ok := errors.AsType[*owned.LeftoverError](err); ok {
			verdicts = append(verdicts, report.Waiting("WaitingForCleanup", leftover.Error()+"."))
		} else if wrong, ok := errors.AsType[*fieldError](err); ok {
			verdicts = append(verdicts, report.Fault(wrong.reason, "Correct %s: %v", wrong.field, wrong.cause))
		} else if !outrun(err) {
			verdicts = append(verdicts, report.Fault("RequestFailed", "Check quotas, admission policies and the operator's role: %v", err))
		}
	}
	return verdicts
}

func (p *pass) fillStatus(status *v1alpha1.CacheStatus, conditions []report.Condition, progress report.Condition) {
	status.ObservedGeneration = p.Cache.Generation
	status.Replicas, status.ReadyReplicas = int32(len(p.Pods)), int32(p.ReadyPods())
	status.Selector = labels.FormatLabels(resources.Selector(p.Cache))
	status.Endpoint = resources.Endpoint(p.Cache)
	if p.Bound {
		status.Binding = &v1alpha1.Binding{Name: resources.BindingName(p.Cache)}
	}
	if progress.Type != "" {
		conditions = append(slices.Clip(conditions), progress)
	}
	for _, kind := range []string{v1alpha1.ConditionReconciling, v1alpha1.ConditionStalled} {
		if kind != progress.Type {
			meta.RemoveStatusCondition(&status.Conditions, kind)
		}
	}
	for _, c := range conditions {
		meta.SetStatusCondition(&status.Conditions, metav1.Condition{
			Type: c.Type, Status: c.Status, Reason: c.Reason, Message: c.Message, ObservedGeneration: p.Cache.Generation,
		})
	}
}
