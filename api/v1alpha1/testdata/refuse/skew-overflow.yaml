# The refusal mentions: maxSkew
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: skew-overflow
spec:
  podTemplate:
    topologySpreadConstraints:
      - {maxSkew: 4294967296, topologyKey: zone, whenUnsatisfiable: ScheduleAnyway}
