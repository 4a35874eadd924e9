-- Recordings. docs/recordings.md describes the blobs. Times named "wall" are microseconds on the
-- room's steady clock; the others are microseconds since 1970.

CREATE TABLE recordings (
    id INTEGER PRIMARY KEY AUTOINCREMENT, -- never used again, so a stale ID names nothing
    state TEXT NOT NULL,
    imported INTEGER NOT NULL,
    room_code TEXT NOT NULL,
    name TEXT NOT NULL,
    owner BLOB, -- the hash of an identity
    format INTEGER NOT NULL,
    chip_revision INTEGER NOT NULL,
    airspace_revision INTEGER NOT NULL,
    created INTEGER NOT NULL, -- when the row was made
    started INTEGER NOT NULL, -- the moment of first_wall
    first_wall INTEGER NOT NULL DEFAULT 0,
    last_wall INTEGER NOT NULL DEFAULT 0,
    chunks INTEGER NOT NULL DEFAULT 0,
    bytes INTEGER NOT NULL DEFAULT 0,
    frames INTEGER NOT NULL DEFAULT 0,
    exchanges INTEGER NOT NULL DEFAULT 0,
    failures INTEGER NOT NULL DEFAULT 0,
    stalls INTEGER NOT NULL DEFAULT 0
) STRICT;

CREATE TABLE recording_people (
    recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
    seat INTEGER NOT NULL,
    name TEXT NOT NULL,
    identity BLOB NOT NULL, -- its hash; empty for a station in an imported capture
    UNIQUE (recording, identity, seat, name)
) STRICT;

CREATE TABLE recording_chunks (
    recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
    number INTEGER NOT NULL, -- from 0
    first_wall INTEGER NOT NULL,
    last_wall INTEGER NOT NULL,
    summary BLOB NOT NULL,
    data BLOB NOT NULL
) STRICT;

-- It holds the summaries too, so that an overview reads none of the pages with data.
CREATE INDEX recording_chunks_by_time
    ON recording_chunks (recording, last_wall, number, first_wall, summary);

-- What follows the # of a link is kept nowhere; only its SHA-256 is.
CREATE TABLE recording_links (
    hash BLOB PRIMARY KEY,
    recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
    identity BLOB, -- the hash of the one that asked for it; NULL for the operator
    expires INTEGER -- of a ticket; NULL for a share
) STRICT;

CREATE INDEX recording_links_by_recording ON recording_links (recording, expires);
