apiVersion: v1
kind: ServiceAccount
metadata:
  name: setcache-operator
