-- The migration in schema.go runs this and gives the store its id, in one transaction.

CREATE TABLE heroic_store (
    one           INTEGER PRIMARY KEY CHECK (one = 1),
    id            TEXT   NOT NULL, -- random, and the same in a copy
    pending_since BIGINT NOT NULL  -- the audit entry from which some apply has been pending, or 0
);

CREATE TABLE heroic_sessions (
    hash      TEXT PRIMARY KEY, -- SHA-256 of a cookie or of a sign-in link
    purpose   TEXT   NOT NULL,  -- what it opens
    principal TEXT   NOT NULL,
    sign_in   TEXT   NOT NULL,  -- shared by all that end with one sign-out
    expires   BIGINT NOT NULL   -- Unix milliseconds
);
CREATE INDEX heroic_sessions_by_principal ON heroic_sessions (principal);

CREATE TABLE heroic_identities (
    principal TEXT PRIMARY KEY,
    subject   TEXT NOT NULL UNIQUE -- an OpenID issuer, and its subject for the user
);
