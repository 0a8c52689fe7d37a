# Lets whoever may view a namespace see its Caches, though not their entries.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: setcache-view
  labels:
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups: [setcache.dev]
    resources: [caches]
    verbs: [get, list, watch]
  - apiGroups: [setcache.dev]
    resources: [caches/status, caches/scale]
    verbs: [get]
