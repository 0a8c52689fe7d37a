package resources

import (
	corev1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"

	"github.com/setcache/setcache/api/v1alpha1"
)

// ServiceAccount is the account of the nodes.
func ServiceAccount(cache *v1alpha1.Cache) *corev1.ServiceAccount {
	return &corev1.ServiceAccount{ObjectMeta: objectMeta(cache, NodesName(cache))}
}

// Role allows reading the Cache's ConfigMap, and nothing else.
func Role(cache *v1alpha1.Cache) *rbacv1.Role {
	return &rbacv1.Role{
		ObjectMeta: objectMeta(cache, NodesName(cache)),
		Rules: []rbacv1.PolicyRule{{
			APIGroups: []string{""}, Resources: []string{"configmaps"},
			ResourceNames: []string{cache.Name}, Verbs: []string{"get"},
		}},
	}
}

// RoleBinding gives the [Role] to the [ServiceAccount].
func RoleBinding(cache *v1alpha1.Cache) *rbacv1.RoleBinding {
	name := NodesName(cache)
	return &rbacv1.RoleBinding{
		ObjectMeta: objectMeta(cache, name),
		RoleRef:    rbacv1.RoleRef{APIGroup: rbacv1.GroupName, Kind: "Role", Name: name},
		Subjects:   []rbacv1.Subject{{Kind: rbacv1.ServiceAccountKind, Name: name, Namespace: cache.Namespace}},
	}
}
