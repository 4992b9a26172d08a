name: only the device that stops is reported, and only once
env: {ALERT_URL: "http://127.0.0.1:8081/"}
steps:
  - send: {heartbeats: [{device: door}, {device: pump}]}
  - wait: 9m
  - send: {heartbeats: [{device: door}]}
  - expect: {alerts: []}
  - wait: 9m
  - expect: {alerts: [{device: pump, lastSeen: "2026-01-01T00:00:00.000Z"}]}
  - send: {heartbeats: [{device: door}]}
  - wait: 9m
  - expect: {alerts: []}
