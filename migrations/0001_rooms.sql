-- Times are seconds since 1970. An identity is the SHA-256 of the secret that a player sends.

CREATE TABLE rooms (
    code TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    mode INTEGER NOT NULL, -- 0 exact, 1 fast
    player_limit INTEGER NOT NULL,
    patience INTEGER NOT NULL,
    is_public INTEGER NOT NULL,
    recorded INTEGER NOT NULL,
    locked INTEGER NOT NULL,
    no_guessing INTEGER NOT NULL,
    password TEXT NOT NULL, -- an encoded Argon2id hash, or empty
    creator BLOB NOT NULL,
    passes BLOB NOT NULL, -- the identities that may come back while it is locked, end to end
    created INTEGER NOT NULL,
    -- The operator's commands set these two, and a running server obeys them.
    permanent INTEGER NOT NULL DEFAULT 0,
    closed INTEGER NOT NULL DEFAULT 0
) STRICT;

-- Made by a room's owner.
CREATE TABLE room_bans (
    room TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE,
    identity BLOB NOT NULL,
    PRIMARY KEY (room, identity)
) STRICT;

-- Made by the operator.
CREATE TABLE server_bans (
    target TEXT PRIMARY KEY, -- a player's ID, an IPv4 address or an IPv6 /64 network
    created INTEGER NOT NULL
) STRICT;

-- Who is in which room now, for the operator's commands. Emptied at each start and stop.
CREATE TABLE seats (
    room TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE,
    number INTEGER NOT NULL,
    name TEXT NOT NULL,
    spectator INTEGER NOT NULL,
    identity BLOB NOT NULL,
    PRIMARY KEY (room, number)
) STRICT;

-- Each of the operator's commands raises `revision`, and the server then sets `obeyed` to match.
CREATE TABLE orders (revision INTEGER NOT NULL, obeyed INTEGER NOT NULL) STRICT;
INSERT INTO orders VALUES (0, 0);
