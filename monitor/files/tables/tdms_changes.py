"""How a TDMS channel's properties change from segment to segment. nptdms keeps only the last."""

from collections import defaultdict
from typing import Any

# Each is the number of samples so far, and the properties that hold from then on.
Changes = list[tuple[int, dict[str, Any]]]
_WATCHED = ("wf_increment", "wf_start_", "wf_xunit_string", "unit_string", "NI_Scal")


def property_changes(stream: Any) -> dict[str, Changes]:
    """By the channel's path. nptdms has no public way to this, so its version is held."""
    from nptdms.reader import TdmsReader

    stream.seek(0)
    reader = TdmsReader(stream)
    found: dict[str, Changes] = defaultdict(list)
    counts: dict[str, int] = {}
    update_counts, update_properties = (
        reader._update_object_metadata,
        reader._update_object_properties,
    )

    def before_segment(segment: Any, *more: Any) -> None:
        counts.clear()
        for each in segment.ordered_objects:
            known = reader.object_metadata.get(each.path)
            counts[each.path] = known.num_values if known else 0
        update_counts(segment, *more)

    def with_properties(of_paths: dict[str, list[tuple[str, Any]]] | None, *more: Any) -> None:
        update_properties(of_paths, *more)
        for path, pairs in (of_paths or {}).items():
            changes, count = found[path], counts.get(path, 0)
            earlier = changes[-1][1] if changes else {}
            now = earlier | {key: _plain(value) for key, value in pairs if key.startswith(_WATCHED)}
            # Properties may be written after the samples, when the file is closed.
            if changes and (changes[-1][0] == count or all(now[k] == earlier[k] for k in earlier)):
                changes[-1] = changes[-1][0], now
            else:
                changes.append((count if changes else 0, now))

    reader._update_object_metadata, reader._update_object_properties = (
        before_segment,
        with_properties,
    )
    reader.read_metadata()
    return found


def _plain(value: Any) -> Any:
    return value.as_datetime64("us") if hasattr(value, "as_datetime64") else value
