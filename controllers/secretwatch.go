package controllers

import (
	"context"
	"slices"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/fields"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/watch"
	typedcorev1 "k8s.io/client-go/kubernetes/typed/core/v1"
	toolscache "k8s.io/client-go/tools/cache"
)

// A secretWatch follows the user's own Secrets that one Cache names. They lack our label,
// so each gets a watch on its name, and the operator is sent no Secret that it does not need.
type secretWatch struct {
	ctx     context.Context
	secrets typedcorev1.SecretInterface
	changed func()
	stops   map[string]context.CancelFunc
}

func newSecretWatch(ctx context.Context, secrets typedcorev1.SecretInterface, changed func()) *secretWatch {
	return &secretWatch{ctx: ctx, secrets: secrets, changed: changed, stops: map[string]context.CancelFunc{}}
}

// follow watches these names from now on, and no others.
func (w *secretWatch) follow(names []string) {
	for name, stop := range w.stops {
		if !slices.Contains(names, name) {
			stop()
			delete(w.stops, name)
		}
	}
	for _, name := range names {
		if w.stops[name] == nil {
			ctx, stop := context.WithCancel(w.ctx)
			w.stops[name] = stop
			go w.informer(name).RunWithContext(ctx)
		}
	}
}

func (w *secretWatch) informer(name string) toolscache.Controller {
	byName := fields.OneTermEqualSelector(metav1.ObjectNameField, name).String()
	_, informer := toolscache.NewInformerWithOptions(toolscache.InformerOptions{
		ObjectType: &corev1.Secret{},
		ListerWatcher: &toolscache.ListWatch{
			ListWithContextFunc: func(ctx context.Context, options metav1.ListOptions) (runtime.Object, error) {
				options.FieldSelector = byName
				return w.secrets.List(ctx, options)
			},
			WatchFuncWithContext: func(ctx context.Context, options metav1.ListOptions) (watch.Interface, error) {
				options.FieldSelector = byName
				return w.secrets.Watch(ctx, options)
			},
		},
		Handler: toolscache.ResourceEventHandlerFuncs{
			AddFunc:    func(any) { w.changed() },
			UpdateFunc: func(_, _ any) { w.changed() },
			DeleteFunc: func(any) { w.changed() },
		},
	})
	return informer
}
