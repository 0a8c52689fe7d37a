{{/* The prefix of every object's name. It leaves room for the longest suffix. */}}
{{- define "setcache.fullname" -}}
{{- $name := .Values.nameOverride | default .Chart.Name -}}
{{- $full := contains $name .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name $name) -}}
{{- .Values.fullnameOverride | default $full | trunc 47 | trimSuffix "-" -}}
{{- end }}

{{- define "setcache.serviceAccount" -}}
{{- .Values.serviceAccount.name | default (printf "%s-operator" (include "setcache.fullname" .)) -}}
{{- end }}

{{- define "setcache.image" -}}
{{- $image := .Values.image -}}
{{- $tag := $image.tag | default .Chart.AppVersion -}}
{{- if $image.digest -}}
{{ $image.repository }}@{{ $image.digest }}
{{- else -}}
{{ $image.repository }}:{{ kindIs "string" $tag | ternary $tag (int64 $tag) }}
{{- end -}}
{{- end }}

{{/* Each Cache's NetworkPolicy admits this name to the admin port, so no value changes it. */}}
{{- define "setcache.selectorLabels" -}}
app.kubernetes.io/name: setcache-operator
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "setcache.labels" -}}
{{ include "setcache.selectorLabels" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" | trunc 63 | trimSuffix "-" }}
{{- end }}

{{/* The metadata of an object in the release's namespace. Takes (list $ SUFFIX EXTRA-LABELS). */}}
{{- define "setcache.metadata" -}}
{{- $root := first . -}}
name: {{ include "setcache.fullname" $root }}-{{ index . 1 }}
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- include "setcache.labels" $root | fromYaml | merge (deepCopy (index . 2 | default dict)) | toYaml | nindent 2 }}
{{- end }}

{{/* Where the Cache of "helm test" and the notes goes: a namespace that the operator watches. */}}
{{- define "setcache.watchedNamespace" -}}
{{- first .Values.namespaces | default .Release.Namespace -}}
{{- end }}

{{/* Where a pod may run, and how it pulls the image. */}}
{{- define "setcache.placement" -}}
{{- range $key, $value := pick .Values "imagePullSecrets" "nodeSelector" "tolerations" "priorityClassName" }}
{{- if $value }}
{{ dict $key $value | toYaml }}
{{- end }}
{{- end }}
{{- end }}
