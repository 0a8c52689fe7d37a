package plugin

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	typedcorev1 "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/rest"

	"github.com/setcache/setcache/api/v1alpha1"
	"github.com/setcache/setcache/controllers/internal/resources"
)

// A cluster is the namespace that the flags and the kubeconfig select.
type cluster struct {
	config    *rest.Config
	core      *typedcorev1.CoreV1Client
	namespace string
}

func (o *options) cluster() (*cluster, error) {
	config, err := o.kube.ToRESTConfig()
	if err != nil {
		return nil, err
	}
	namespace, _, err := o.kube.ToRawKubeConfigLoader().Namespace()
	if err != nil {
		return nil, err
	}
	core, err := typedcorev1.NewForConfig(config)
	return &cluster{config, core, namespace}, err
}

// A target is the Cache that a command works on.
type target struct {
	*cluster
	cache *v1alpha1.Cache
}

// target finds the Cache that the first argument names, or else the namespace's only one.
func (o *options) target(ctx context.Context, args []string) (*target, error) {
	c, err := o.cluster()
	if err != nil {
		return nil, err
	}
	if len(args) == 0 {
		if args, err = c.names(ctx); err != nil {
			return nil, err
		}
		switch {
		case len(args) == 0:
			return nil, fmt.Errorf("namespace %s has no Cache: choose another with --namespace", c.namespace)
		case len(args) > 1:
			return nil, fmt.Errorf("name one of the Caches in namespace %s: %s", c.namespace, strings.Join(args, ", "))
		}
	}
	cache, err := fetch[v1alpha1.Cache](ctx, c.caches().Name(args[0]))
	return &target{c, cache}, err
}

// flagsFor returns the flags that take a suggested kubectl command to the same namespace.
func (o *options) flagsFor(t *target) string {
	flags := "-n " + t.namespace
	if name := *o.kube.Context; name != "" {
		flags += " --context '" + name + "'"
	}
	if path := *o.kube.KubeConfig; path != "" {
		flags += " --kubeconfig '" + path + "'"
	}
	return flags
}

func (c *cluster) names(ctx context.Context) (names []string, err error) {
	list, err := fetch[v1alpha1.CacheList](ctx, c.caches())
	if err != nil {
		return nil, err
	}
	for _, cache := range list.Items {
		names = append(names, cache.Name)
	}
	return names, nil
}

func (c *cluster) caches() *rest.Request {
	return c.core.RESTClient().Get().AbsPath("apis", v1alpha1.GroupVersion.String()).Namespace(c.namespace).Resource("caches")
}

func fetch[T v1alpha1.Cache | v1alpha1.CacheList](ctx context.Context, request *rest.Request) (*T, error) {
	answer := request.Do(ctx)
	if err := answer.Error(); err != nil {
		return nil, err
	}
	body, _ := answer.Raw()
	object := new(T)
	return object, json.Unmarshal(body, object)
}

// pods lists the Cache's pods by ordinal.
func (t *target) pods(ctx context.Context) ([]corev1.Pod, error) {
	list, err := t.core.Pods(t.namespace).List(ctx, metav1.ListOptions{LabelSelector: v1alpha1.CacheLabel + "=" + t.cache.Name})
	if err != nil {
		return nil, err
	}
	return slices.SortedFunc(slices.Values(list.Items), func(a, b corev1.Pod) int {
		return cmp.Or(cmp.Compare(len(a.Name), len(b.Name)), cmp.Compare(a.Name, b.Name))
	}), nil
}

// readyPod names a pod that takes requests for any key.
func (t *target) readyPod(ctx context.Context) (string, error) {
	pods, err := t.pods(ctx)
	if err != nil {
		return "", err
	}
	for _, pod := range pods {
		if podState(&pod) == stateReady {
			return pod.Name, nil
		}
	}
	return "", fmt.Errorf("%s has no ready node: see kubectl cache status %[1]s", t.cache.Name)
}

const stateReady = "Ready"

// podState sums up a pod in one word, much as "kubectl get pods" does.
func podState(pod *corev1.Pod) string {
	if pod.DeletionTimestamp != nil {
		return "Terminating"
	}
	for _, container := range pod.Status.ContainerStatuses {
		if waiting := container.State.Waiting; waiting != nil && waiting.Reason != "" {
			return waiting.Reason
		}
	}
	for _, condition := range pod.Status.Conditions {
		if condition.Type == corev1.PodReady && condition.Status == corev1.ConditionTrue {
			return stateReady
		}
	}
	if pod.Status.Phase == corev1.PodRunning {
		return "NotReady"
	}
	return string(pod.Status.Phase)
}

// password is empty if clients need none.
func (t *target) password(ctx context.Context) (string, error) {
	binding, err := t.secret(ctx, resources.BindingName(t.cache))
	return string(binding["password"]), err
}

func (t *target) secret(ctx context.Context, name string) (map[string][]byte, error) {
	secret, err := t.core.Secrets(t.namespace).Get(ctx, name, metav1.GetOptions{})
	if err != nil {
		return nil, err
	}
	return secret.Data, nil
}
