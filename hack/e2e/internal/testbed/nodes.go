package testbed

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"slices"
	"strconv"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/api/v1alpha1"
)

// Pods lists the Cache's pods.
func (c *Cache) Pods() []corev1.Pod {
	GinkgoHelper()
	var pods corev1.PodList
	Expect(Kube.List(context.Background(), &pods, client.InNamespace(c.Namespace), client.MatchingLabels{v1alpha1.CacheLabel: c.Name})).To(Succeed())
	return pods.Items
}

// Pod reads the pod of one node.
func (c *Cache) Pod(node int) *corev1.Pod {
	GinkgoHelper()
	pod := &corev1.Pod{}
	c.Read(fmt.Sprintf("%s-%d", c.Name, node), pod)
	return pod
}

// Processes names the process in each pod. The answer changes if any is restarted or replaced.
func (c *Cache) Processes() map[string]string {
	GinkgoHelper()
	processes := map[string]string{}
	for _, pod := range c.Pods() {
		for _, container := range pod.Status.ContainerStatuses {
			processes[pod.Name] = fmt.Sprintf("%s, running: %t", container.ContainerID, container.State.Running != nil)
		}
	}
	return processes
}

// NodeAddr returns the address of a port on one node.
func (c *Cache) NodeAddr(node, port int) string {
	GinkgoHelper()
	return net.JoinHostPort(c.Pod(node).Status.PodIP, strconv.Itoa(port))
}

// SlotMap reads the map that the operator has stored.
func (c *Cache) SlotMap() *admin.SlotMap {
	GinkgoHelper()
	var stored corev1.ConfigMap
	c.Read(c.Name, &stored)
	slots := &admin.SlotMap{}
	Expect(json.Unmarshal([]byte(stored.Data[admin.SlotMapKey]), slots)).To(Succeed())
	return slots
}

// Tag returns a hash tag. The keys that begin with it belong to that node.
func (c *Cache) Tag(node int) string {
	GinkgoHelper()
	owned := c.SlotMap().Owned(node)
	Expect(owned.Len()).NotTo(BeZero(), "node %d owns no slot", node)
	redis := c.RedisAt(c.NodeAddr(node, admin.ClusterPort))
	for i := 0; ; i++ {
		tag := fmt.Sprintf("{%d}", i)
		slot, err := redis.ClusterKeySlot(context.Background(), tag).Result()
		Expect(err).NotTo(HaveOccurred())
		if owned.Has(int(slot)) {
			return tag
		}
	}
}

// Credentials reads the secrets that the Cache's nodes mount.
func (c *Cache) Credentials() *admin.Credentials {
	GinkgoHelper()
	var secret corev1.Secret
	c.Read(c.Name+"-nodes", &secret)
	credentials := &admin.Credentials{}
	Expect(json.Unmarshal(secret.Data[admin.CredentialsKey], credentials)).To(Succeed())
	return credentials
}

// NodeStatus asks one node's admin port what it runs and holds.
func (c *Cache) NodeStatus(node int) *admin.NodeStatus {
	GinkgoHelper()
	caller, err := admin.NewClient(c.Credentials().Admin)
	Expect(err).NotTo(HaveOccurred())
	defer caller.Close()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	status, err := caller.Status(ctx, c.NodeAddr(node, admin.AdminPort))
	Expect(err).NotTo(HaveOccurred())
	return status
}

func serving(pod *corev1.Pod) bool {
	return pod.DeletionTimestamp == nil && slices.ContainsFunc(pod.Status.Conditions, func(c corev1.PodCondition) bool {
		return c.Type == corev1.PodReady && c.Status == corev1.ConditionTrue
	})
}
