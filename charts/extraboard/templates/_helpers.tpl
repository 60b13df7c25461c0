{{/* Short enough for the longest component's name to follow it in 63 characters, and in KEDA's name for its HPA. */}}
{{- define "extraboard.name" -}}
{{- ternary .Release.Name (printf "%s-extraboard" .Release.Name) (contains "extraboard" .Release.Name) | trunc 35 | trimSuffix "-" -}}
{{- end }}

{{- define "extraboard.selector" -}}
app.kubernetes.io/name: extraboard
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "extraboard.labels" -}}
{{ include "extraboard.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ .Chart.Name }}-{{ .Chart.Version }}
{{- end }}

{{/* The name and labels of a component's object. Takes (list $ component). */}}
{{- define "extraboard.metadata" -}}
name: {{ include "extraboard.name" (first .) }}-{{ last . }}
labels:
  {{- include "extraboard.labels" (first .) | nindent 2 }}
  app.kubernetes.io/component: {{ last . }}
{{- end }}

{{/* Selects a component's pods. Takes (list $ component). */}}
{{- define "extraboard.pods" -}}
{{ include "extraboard.selector" (first .) }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{/*
Each Deployment by its component's name, as JSON: its values, the arguments of `serve`, the services that it `runs`, the
components that it `calls`, whether it answers `grpc`, and a worker's `topics`.
The embedded pod is the component `gateway`, so that one Service and Ingress fit both profiles.
*/}}
{{- define "extraboard.components" -}}
{{- $all := dict }}
{{- if eq .Values.profile "embedded" }}
  {{- $own := dict "replicas" 1 "args" list "runs" (list "gateway" "control" "telemetry") "calls" list "grpc" true }}
  {{- $_ := set $all "gateway" (merge $own .Values.embedded) }}
{{- else }}
  {{- $calls := dict "control" list "gateway" (list "control" "ondemand") "telemetry" (list "control") "ondemand" (list "control") }}
  {{- range $name, $values := .Values.services }}
    {{- $own := dict "args" (list $name "--distributed") "runs" (list $name) "calls" (get $calls $name) "grpc" (ne $name "telemetry") }}
    {{- $_ := set $all $name (mergeOverwrite $own $values) }}
  {{- end }}
  {{- range $kind, $values := .Values.workers }}
    {{- range $stage := list "timetabling" "vehicles" "relief" "crew" }}
      {{- $topics := list (printf "extraboard.v1.%s.%s" $kind $stage) }}
      {{- if eq $kind "repair" }}{{ $topics = append $topics (printf "extraboard.v1.what_if.%s" $stage) }}{{ end }}
      {{- $own := dict "args" (list $stage "--distributed" "--only" $kind) "runs" (list $stage) "calls" (list "control") "topics" $topics }}
      {{- $_ := set $all (printf "%s-%s" $stage $kind) (mergeOverwrite $own (deepCopy $values) (dig $stage dict $values.stages)) }}
    {{- end }}
  {{- end }}
{{- end }}
{{- toJson $all }}
{{- end }}

{{/* Not while stopped: that step of an upgrade must leave the store as the running release has it. */}}
{{- define "extraboard.migrates" -}}
{{- if and .Values.migration.enabled .Values.database.existingSecret (not .Values.stopped) }}true{{ end }}
{{- end }}

{{/* The annotations of an object that the migration needs. Takes its place in the order. */}}
{{- define "extraboard.hook" -}}
helm.sh/hook: pre-install,pre-upgrade
helm.sh/hook-weight: {{ quote . }}
helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
{{- end }}

{{/* A file of queries, narrowed to this release's targets. Takes (list $ path quotation-mark). */}}
{{- define "extraboard.queries" -}}
{{- $root := first . }}{{ $mark := last . }}
{{- $own := printf "job='%s',namespace='%s'" (include "extraboard.name" $root) $root.Release.Namespace }}
{{- $root.Files.Get (index . 1) | replace (replace "'" $mark "job='extraboard'") (replace "'" $mark $own) }}
{{- end }}
