{{- /*
The CRD is a template, and not a file in crds/, because Helm never upgrades those.
It is kept on uninstall: deleting it would delete every Cache.
*/ -}}
{{- if .Values.crd.install }}
{{- $crd := .Files.Get "generated/crd.yaml" | fromYaml }}
{{- $_ := set $crd.metadata.annotations "helm.sh/resource-policy" "keep" }}
{{- $_ := set $crd.metadata.annotations "argocd.argoproj.io/sync-options" "Prune=false,Delete=false" }}
{{ toYaml $crd }}
{{- end }}
