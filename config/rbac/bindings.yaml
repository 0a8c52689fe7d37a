apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: setcache-operator
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: setcache-operator
subjects:
  - kind: ServiceAccount
    name: setcache-operator
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: setcache-leader-election
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: setcache-leader-election
subjects:
  - kind: ServiceAccount
    name: setcache-operator
