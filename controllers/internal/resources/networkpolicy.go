package resources

import (
	"math"

	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"

	"github.com/setcache/setcache/api/v1alpha1"
)

// NetworkPolicy keeps the admin port to the Cache's nodes and the operator, and leaves
// every other port open. An empty operatorNamespace stands for any.
func NetworkPolicy(cache *v1alpha1.Cache, operatorNamespace string) *networkingv1.NetworkPolicy {
	nodes := metav1.LabelSelector{MatchLabels: Selector(cache)}
	operator := networkingv1.NetworkPolicyPeer{
		NamespaceSelector: &metav1.LabelSelector{},
		PodSelector:       &metav1.LabelSelector{MatchLabels: map[string]string{"app.kubernetes.io/name": Operator}},
	}
	if operatorNamespace != "" {
		operator.NamespaceSelector.MatchLabels = map[string]string{corev1.LabelMetadataName: operatorNamespace}
	}
	// The ranges are for sidecars. The node's own ports are named too, as some networks ignore ranges.
	open := []networkingv1.NetworkPolicyPort{tcpRange(1, adminPort.number-1), tcpRange(adminPort.number+1, math.MaxUint16)}
	for _, p := range allPorts {
		if p != adminPort {
			open = append(open, tcp(p.number))
		}
	}
	return &networkingv1.NetworkPolicy{
		ObjectMeta: objectMeta(cache, cache.Name),
		Spec: networkingv1.NetworkPolicySpec{
			PodSelector: nodes,
			PolicyTypes: []networkingv1.PolicyType{networkingv1.PolicyTypeIngress},
			Ingress: []networkingv1.NetworkPolicyIngressRule{{Ports: open}, {
				Ports: []networkingv1.NetworkPolicyPort{tcp(adminPort.number)},
				From:  []networkingv1.NetworkPolicyPeer{{PodSelector: &nodes}, operator},
			}},
		},
	}
}

func tcp(number int32) networkingv1.NetworkPolicyPort {
	return networkingv1.NetworkPolicyPort{Protocol: new(corev1.ProtocolTCP), Port: new(intstr.FromInt32(number))}
}

func tcpRange(first, last int32) networkingv1.NetworkPolicyPort {
	ports := tcp(first)
	ports.EndPort = &last
	return ports
}
