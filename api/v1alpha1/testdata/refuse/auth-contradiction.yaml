# The refusal mentions: remove one
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: auth-contradiction
spec:
  auth: {secretName: my-password, disabled: true}
