# What the operator needs in its own namespace to elect a leader.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: setcache-leader-election
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, create, update]
  - apiGroups: ["", events.k8s.io]
    resources: [events]
    verbs: [create, patch]
