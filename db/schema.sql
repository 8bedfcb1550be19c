-- Version 1. Rows are only ever added: db/schema.c gives each table triggers that refuse anything else.
-- Ids are unique on any machine and sort by time, so merging databases is a union of their rows.
-- Times are UTC. The views named v_* are promised to users; the tables may change with the version.

CREATE TABLE documents (
    sha256 TEXT NOT NULL PRIMARY KEY,
    text TEXT NOT NULL
);

CREATE TABLE lots (
    key TEXT NOT NULL PRIMARY KEY,
    name TEXT NOT NULL,
    part TEXT,
    made_on TEXT,
    version TEXT,
    country TEXT
) WITHOUT ROWID;

CREATE TABLE inspections (
    id TEXT NOT NULL PRIMARY KEY,
    at TEXT NOT NULL,
    operator TEXT NOT NULL,
    serial TEXT NOT NULL,
    part TEXT NOT NULL,
    lot TEXT REFERENCES lots,
    source TEXT NOT NULL,
    bench TEXT,
    note TEXT,
    panel TEXT NOT NULL REFERENCES documents,
    calibration TEXT REFERENCES documents,
    options TEXT,
    side_checks TEXT,
    details TEXT,
    retake_cause TEXT,
    retake_message TEXT
);
CREATE INDEX inspections_by_serial ON inspections (serial, retake_cause IS NULL, id);
CREATE INDEX inspections_by_lot ON inspections (lot, id);
CREATE INDEX inspections_by_part ON inspections (part, lot);

CREATE TABLE frames (
    inspection TEXT NOT NULL REFERENCES inspections,
    role TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    name TEXT NOT NULL,
    bytes INTEGER NOT NULL,
    kept INTEGER NOT NULL,
    PRIMARY KEY (inspection, role)
) WITHOUT ROWID;

CREATE TABLE analyses (
    id TEXT NOT NULL PRIMARY KEY,
    inspection TEXT NOT NULL REFERENCES inspections,
    engine TEXT,
    quality TEXT,
    edited INTEGER NOT NULL
);

CREATE TABLE frame_maps (
    analysis TEXT NOT NULL REFERENCES analyses,
    role TEXT NOT NULL,
    terms BLOB NOT NULL, -- a PanelMap: little-endian IEEE 754 doubles, those of x and then those of y
    PRIMARY KEY (analysis, role)
);

CREATE TABLE findings (
    analysis TEXT NOT NULL REFERENCES analyses,
    number INTEGER NOT NULL,
    kind TEXT NOT NULL,
    dot_col INTEGER,
    dot_row INTEGER,
    last_dot_col INTEGER,
    last_dot_row INTEGER,
    level REAL,
    level_uncertainty REAL,
    x_um INTEGER,
    y_um INTEGER,
    length_um INTEGER,
    width_um INTEGER,
    length_uncertainty_um INTEGER,
    width_uncertainty_um INTEGER,
    angle_deg REAL,
    contrast REAL,
    area_mm2 REAL,
    semi_index REAL,
    faint INTEGER,
    doubt INTEGER,
    alternative INTEGER,
    PRIMARY KEY (analysis, number)
) WITHOUT ROWID;

CREATE TABLE gradings (
    id TEXT NOT NULL PRIMARY KEY,
    at TEXT NOT NULL,
    operator TEXT NOT NULL,
    inspection TEXT NOT NULL REFERENCES inspections,
    analysis TEXT NOT NULL REFERENCES analyses,
    action TEXT NOT NULL,
    why TEXT,
    version TEXT NOT NULL,
    standard TEXT NOT NULL REFERENCES documents,
    standard_name TEXT NOT NULL,
    verdict TEXT NOT NULL,
    rules_verdict TEXT NOT NULL,
    decided INTEGER NOT NULL,
    fails_major INTEGER NOT NULL,
    fails_minor INTEGER NOT NULL,
    supersedes TEXT,
    previous_verdict TEXT,
    run TEXT,
    reviews INTEGER NOT NULL,
    checks TEXT NOT NULL REFERENCES documents,
    causes TEXT NOT NULL,
    reasons TEXT NOT NULL,
    defects TEXT NOT NULL
);
CREATE INDEX gradings_by_inspection ON gradings (inspection, reviews, id);
CREATE INDEX gradings_in_review ON gradings (inspection) WHERE verdict = 'REVIEW';

-- A row with `finished` follows the row that started the run.
CREATE TABLE regrade_runs (
    id TEXT NOT NULL PRIMARY KEY,
    at TEXT NOT NULL,
    job TEXT NOT NULL,
    finished INTEGER NOT NULL
) WITHOUT ROWID;

CREATE TABLE lot_terms (
    id TEXT NOT NULL PRIMARY KEY,
    at TEXT NOT NULL,
    operator TEXT NOT NULL,
    lot TEXT NOT NULL REFERENCES lots,
    part TEXT,
    size INTEGER NOT NULL,
    aql TEXT,
    minor_aql TEXT,
    level TEXT,
    severity TEXT,
    received_on TEXT,
    shipped_on TEXT,
    resumes INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX lot_terms_by_lot ON lot_terms (lot, id);

CREATE TABLE lot_decisions (
    id TEXT NOT NULL PRIMARY KEY,
    at TEXT NOT NULL,
    operator TEXT NOT NULL,
    lot TEXT NOT NULL REFERENCES lots,
    part TEXT NOT NULL,
    class TEXT NOT NULL,
    terms TEXT NOT NULL REFERENCES lot_terms,
    decision TEXT NOT NULL,
    severity TEXT NOT NULL,
    sample_size INTEGER NOT NULL,
    accept_number INTEGER NOT NULL,
    inspected INTEGER NOT NULL,
    nonconforming INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX lot_decisions_by_lot ON lot_decisions (lot, id);

CREATE TABLE bench_log (
    id TEXT NOT NULL PRIMARY KEY,
    at TEXT NOT NULL,
    operator TEXT NOT NULL,
    kind TEXT NOT NULL,
    bench TEXT NOT NULL,
    part TEXT NOT NULL,
    ok INTEGER NOT NULL,
    document TEXT NOT NULL REFERENCES documents,
    file TEXT
) WITHOUT ROWID;

-- Each unit by its last inspection that was no RETAKE, if it has one. Of that inspection's gradings, one that
-- knew of more reviews outranks a later one: a re-grade made elsewhere, or at the same moment, undoes none.
CREATE VIEW standing AS
SELECT i.rowid AS position, i.serial, i.part, i.lot, l.name AS lot_name, l.made_on, l.version AS lot_version,
       l.country, i.id AS inspection, i.at AS inspected_at, i.operator, i.panel, i.calibration, i.side_checks,
       i.retake_cause, g.id AS grading, g.at AS graded_at, g.analysis, g.standard, g.standard_name, g.verdict,
       g.decided, g.reviews, g.fails_major, g.fails_minor, g.checks, g.causes, g.reasons, g.defects
FROM inspections i
CROSS JOIN gradings g
    ON g.rowid = (SELECT rowid FROM gradings WHERE inspection = i.id ORDER BY reviews DESC, id DESC LIMIT 1)
LEFT JOIN lots l ON l.key = i.lot
WHERE i.rowid = (SELECT rowid FROM inspections WHERE serial = i.serial
                 ORDER BY retake_cause IS NULL DESC, id DESC LIMIT 1);

CREATE VIEW v_units AS
SELECT serial, part, lot_name AS lot, made_on, lot_version, country, verdict, decided AS decided_by_person,
       standard_name AS standard, inspected_at, operator, graded_at, reasons, inspection, grading
FROM standing WHERE retake_cause IS NULL;

CREATE VIEW v_gradings AS
SELECT i.serial, i.part, l.name AS lot, i.at AS inspected_at, g.at AS graded_at, g.operator, g.action, g.why,
       g.verdict, g.rules_verdict, g.decided AS decided_by_person, g.standard_name AS standard,
       g.standard AS standard_sha256, g.version, g.reasons, i.retake_cause, g.inspection, g.id AS grading
FROM inspections i JOIN gradings g ON g.inspection = i.id LEFT JOIN lots l ON l.key = i.lot;

CREATE VIEW v_defects AS
SELECT s.serial, s.part, s.lot_name AS lot, s.verdict, d.key + 1 AS number,
       json_extract(d.value, '$.kind') AS kind, json_extract(d.value, '$.counted') AS counted,
       json_extract(d.value, '$.x_mm') AS x_mm, json_extract(d.value, '$.y_mm') AS y_mm,
       json_extract(d.value, '$.length_mm') AS length_mm, json_extract(d.value, '$.width_mm') AS width_mm,
       json_extract(d.value, '$.level') AS level, json_extract(d.value, '$.dots') AS dots, s.grading
FROM standing s CROSS JOIN json_each(s.defects) d;

CREATE VIEW v_checks AS
SELECT s.serial, s.part, s.lot_name AS lot, s.verdict, json_extract(c.value, '$.rule') AS rule,
       json_extract(c.value, '$.ok') AS ok, json_extract(c.value, '$.limit') AS allowed,
       json_extract(c.value, '$.found') AS found, s.grading
FROM standing s CROSS JOIN documents d ON d.sha256 = s.checks CROSS JOIN json_each(d.text) c;

CREATE VIEW v_frames AS
SELECT i.serial, i.at AS inspected_at, f.role, f.sha256, f.name, f.bytes, f.kept, f.inspection
FROM inspections i JOIN frames f ON f.inspection = i.id;

CREATE VIEW v_lot_decisions AS
SELECT l.name AS lot, d.part, d.at AS decided_at, d.operator, d.class, d.decision, d.severity,
       t.size AS lot_size, t.level, CASE d.class WHEN 'minor' THEN t.minor_aql ELSE t.aql END AS aql,
       d.sample_size, d.accept_number, d.inspected, d.nonconforming
FROM lot_decisions d JOIN lots l ON l.key = d.lot JOIN lot_terms t ON t.id = d.terms;
