# The refusal mentions: topologyKey
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: spread-without-key
spec:
  podTemplate:
    topologySpreadConstraints:
      - {maxSkew: 1, whenUnsatisfiable: ScheduleAnyway}
