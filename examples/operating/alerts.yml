# Prometheus rules for one organization, whose replicas are scraped under the job "heroic".
groups:
  - name: heroic
    rules:
      - alert: HeroicReplicaDown
        expr: up{job="heroic"} == 0
        for: 2m
        annotations:
          summary: "{{ $labels.instance }} is down, or has lost its store and answers 503."

      - alert: HeroicReplicaBehind
        expr: heroic_revision < scalar(max(heroic_revision offset 1m)) or heroic_view_age_seconds > 2
        for: 2m
        annotations:
          summary: "{{ $labels.instance }} is behind the other replicas, or slow to reach its store."

      - alert: HeroicApplyPending
        expr: max(heroic_pending_apply_age_seconds) > 3600
        annotations:
          summary: An apply has been pending for an hour. Run `terraform-provider-heroic pending`.

      - alert: HeroicGuardrailBroken
        expr: max(heroic_broken_guardrails) > 0
        for: 5m
        annotations:
          summary: What is in force breaks a guardrail. Run `terraform-provider-heroic lint`.

      - alert: HeroicWebhookFailing
        expr: sum(increase(heroic_webhook_messages_total{outcome!="sent"}[15m])) > 0
        annotations:
          summary: Approvers may not have heard of a request for access. Check notify_url_file.
