package v1alpha1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

// GroupVersion is the apiVersion of a Cache.
var GroupVersion = schema.GroupVersion{Group: "setcache.dev", Version: "v1alpha1"}

// Kind is the kind of a Cache.
const Kind = "Cache"

// CacheLabel is on every pod and other object made for a Cache. Its value is the Cache's name.
const CacheLabel = "setcache.dev/cache"

// AddToScheme registers Cache and CacheList.
func AddToScheme(scheme *runtime.Scheme) error {
	scheme.AddKnownTypes(GroupVersion, &Cache{}, &CacheList{})
	metav1.AddToGroupVersion(scheme, GroupVersion)
	return nil
}
