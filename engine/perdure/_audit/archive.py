"""The archive's format: a zip file that is also an RO-Crate. Every later version must read this one.

    SHA256SUMS              the hash of every other member, as `sha256sum` writes it
    record.json             the run's rows and seals, its tags and its notes
    workflow/, results/     the workflow beside its input files, and the reports, under their own names
    blobs/<sha256>          the blobs that have no such name
    ro-crate-metadata.json, results.json, provenance.json    for people and other programs

Import reads only the record, and finds each blob by its hash. It never makes a path from a member's name.
"""

from perdure_store import blobs

FORMAT = "perdure-run"
VERSION = 1
SUMS = "SHA256SUMS"
RECORD = "record.json"
LARGEST_MEMBER = blobs.LARGEST
LARGEST_TOTAL = 8 * 2**30
