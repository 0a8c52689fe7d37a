// Package testbed gives end-to-end specs a Cache to work on, and the means to
// reach it, edit it and wait for it.
//
// Its functions fail the spec instead of returning errors, and whatever they
// make is removed when the spec ends. It only ever talks to the local cluster.
package testbed

import (
	"context"
	"os"
	"path/filepath"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/tools/clientcmd"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/setcache/setcache/api/v1alpha1"
)

// Where the chart has put the operator.
const (
	OperatorNamespace  = "setcache-system"
	OperatorDeployment = "setcache-operator"
)

// Kube reads and writes the cluster's objects, with no cache and as its administrator.
var Kube client.Client

// InCluster reports whether this process runs inside the local cluster.
func InCluster() bool { return os.Getenv("CLUSTER_STATE") != "" }

// Connect sets [Kube].
func Connect() {
	log.SetLogger(GinkgoLogr)
	config, err := clientcmd.BuildConfigFromFlags("", filepath.Join(os.Getenv("CLUSTER_STATE"), "kubeconfig"))
	Expect(err).NotTo(HaveOccurred())
	config.QPS = -1
	Expect(v1alpha1.AddToScheme(scheme.Scheme)).To(Succeed())
	Kube, err = client.New(config, client.Options{})
	Expect(err).NotTo(HaveOccurred())
}

// Image returns the name of the image under test.
func Image() string { return os.Getenv("IMG") }

// Path returns the absolute form of a path in the checkout.
func Path(relative string) string { return filepath.Join(os.Getenv("CHECKOUT"), relative) }

// NewNamespace creates a namespace that enforces the restricted Pod Security level.
func NewNamespace() string {
	GinkgoHelper()
	namespace := &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{
		GenerateName: "e2e-",
		Labels:       map[string]string{"pod-security.kubernetes.io/enforce": "restricted"},
	}}
	Expect(Kube.Create(context.Background(), namespace)).To(Succeed())
	inUse[namespace.Name] = true
	DeferCleanup(func(ctx context.Context) error {
		delete(inUse, namespace.Name)
		// The namespace controller would wait some seconds before it frees the worker.
		if err := Kube.DeleteAllOf(ctx, &v1alpha1.Cache{}, client.InNamespace(namespace.Name)); err != nil {
			return err
		}
		return client.IgnoreNotFound(Kube.Delete(ctx, namespace))
	})
	return namespace.Name
}
