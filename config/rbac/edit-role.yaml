# Lets whoever may edit a namespace manage its Caches. Status is the operator's alone.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: setcache-edit
  labels:
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups: [setcache.dev]
    resources: [caches]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
  - apiGroups: [setcache.dev]
    resources: [caches/scale]
    verbs: [get, update, patch]
  - apiGroups: [setcache.dev]
    resources: [caches/status]
    verbs: [get]
