-- Format 3 has the tables of format 2. What it adds is in the JSON of objects and of the audit log,
-- such as an apply's grace. An earlier version would misread that, so it must refuse the store.

-- +goose Up
-- Taking the writers' lock keeps a replica of the earlier version from writing meanwhile.
UPDATE heroic_meta SET id = 1;

CREATE INDEX heroic_audit_exchanges ON heroic_audit (subject, seq) WHERE action = 'exchange';
