# The refusal mentions: copies
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: three-copies
spec:
  copies: 3
