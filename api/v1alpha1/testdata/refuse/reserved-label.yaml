# The refusal mentions: setcache.dev/cache
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: reserved-label
spec:
  podTemplate:
    labels: {setcache.dev/cache: other}
