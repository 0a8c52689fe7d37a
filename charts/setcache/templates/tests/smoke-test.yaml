{{- /* "helm test" makes a small Cache, and uses it from a pod as an application would. */ -}}
{{- $name := printf "%s-test" (include "setcache.fullname" .) | replace "." "-" }}
{{- $namespace := include "setcache.watchedNamespace" . }}
{{- $placement := include "setcache.placement" . | fromYaml }}
{{- if ne $namespace .Release.Namespace }}
{{- $placement = omit $placement "imagePullSecrets" }}
{{- end }}
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: {{ $name }}
  namespace: {{ $namespace | quote }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-weight: "-1"
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  replicas: 2
  maxBytes: 4Mi
  podTemplate:
    {{- toYaml $placement | nindent 4 }}
---
apiVersion: v1
kind: Pod
metadata:
  name: {{ $name }}
  namespace: {{ $namespace | quote }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  restartPolicy: Never
  automountServiceAccountToken: false
  {{- with $placement }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
  securityContext:
    {{- toYaml .Values.podSecurityContext | nindent 4 }}
  containers:
    - name: client
      image: {{ include "setcache.image" . | quote }}
      imagePullPolicy: {{ .Values.image.pullPolicy }}
      command: [/operator, smoke-test, /binding]
      terminationMessagePolicy: FallbackToLogsOnError
      volumeMounts:
        - {name: binding, mountPath: /binding}
      resources:
        requests: {cpu: 10m, memory: 64Mi}
        limits: {memory: 64Mi}
      securityContext:
        {{- toYaml .Values.securityContext | nindent 8 }}
  volumes:
    - name: binding
      secret:
        secretName: {{ $name }}-binding
