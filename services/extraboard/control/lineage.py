"""How one revision descends from another."""

from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import RevisionRow
from extraboard.core.runtime.errors import NotFoundError
from extraboard.v1.control_pb2 import Difference, GetDifferencesRequest, GetDifferencesResponse


def descent(ledger: Ledger, revision_id: str, ancestor_id: str) -> list[RevisionRow] | None:
    """The repairs after the ancestor, up to the revision. None if it is no ancestor."""
    rows: list[RevisionRow] = []
    while revision_id != ancestor_id:
        row = ledger.get(RevisionRow, revision_id)
        if row is None or row.parent_id is None:
            return None
        rows.append(row)
        revision_id = row.parent_id
    return rows[::-1]


def differences(ledger: Ledger, request: GetDifferencesRequest) -> GetDifferencesResponse:
    rows = descent(ledger, request.id, request.ancestor_id)
    if rows is None or any(row.agency != request.agency for row in rows):
        raise NotFoundError("The revision does not descend from that one.")
    return GetDifferencesResponse(differences=[Difference.FromString(row.content) for row in rows])
