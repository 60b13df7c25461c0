apiVersion: v2
name: extraboard
description: Plans a transit agency's service day, and repairs the plan in seconds when the day goes wrong.
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.30.0-0"
keywords: [transit, gtfs, scheduling, dispatching]
