{{- /*
Renders the rules of a generated role: as a Role in .namespace, or as a ClusterRole if
that is empty. With .bind, the operator gets the role. A Role leaves out the rule for nodes,
which are in no namespace, and which whoever installs the chart may be unable to grant.
*/ -}}
{{- define "setcache.role" }}
{{- $source := .root.Files.Get (printf "generated/%s.yaml" .file) | fromYaml }}
{{- $kind := empty .namespace | ternary "ClusterRole" "Role" }}
{{- $name := printf "%s-%s" (include "setcache.fullname" .root) .suffix }}
{{- $metadata := dict "name" $name "labels" (include "setcache.labels" .root | fromYaml) }}
{{- $rules := $source.rules }}
{{- if .namespace }}
{{- $_ := set $metadata "namespace" .namespace }}
{{- range $source.rules }}
{{- if has "nodes" .resources }}
{{- $rules = without $rules . }}
{{- end }}
{{- end }}
{{- else }}
{{- $_ := merge $metadata.labels ($source.metadata.labels | default dict) }}
{{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata:
  {{- toYaml $metadata | nindent 2 }}
rules:
  {{- toYaml $rules | nindent 2 }}
{{- if .bind }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata:
  {{- toYaml $metadata | nindent 2 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: {{ $kind }}
  name: {{ $name }}
subjects:
  - kind: ServiceAccount
    name: {{ include "setcache.serviceAccount" .root }}
    namespace: {{ .root.Release.Namespace | quote }}
{{- end }}
{{- end }}

{{- if .Values.rbac.create }}
{{- include "setcache.role" (dict "root" . "file" "leader-election-role" "suffix" "leader-election" "namespace" .Release.Namespace "bind" true) }}
{{- end }}

{{- range .Values.namespaces | default (list "") }}
{{- if $.Values.rbac.create }}
{{- include "setcache.role" (dict "root" $ "file" "role" "suffix" "operator" "namespace" . "bind" true) }}
{{- end }}
{{- if $.Values.rbac.userRoles }}
{{- include "setcache.role" (dict "root" $ "file" "view-role" "suffix" "view" "namespace" .) }}
{{- include "setcache.role" (dict "root" $ "file" "edit-role" "suffix" "edit" "namespace" .) }}
{{- end }}
{{- end }}
