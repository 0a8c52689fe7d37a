apiVersion: v1
kind: Namespace
metadata:
  name: setcache-system
  labels:
    pod-security.kubernetes.io/enforce: restricted
