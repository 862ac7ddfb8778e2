"""Write monitor/reports/coast.npz from Natural Earth's land at 1:50 million (public domain).

    npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
    python tools/coast.py package/land-50m.json

That package has Natural Earth 4.1.0 as TopoJSON. The file holds each ring's `length`, and the
`steps` from point to point in hundredths of a degree east and north. Longitudes run on past 180°.
"""

import json
import sys
from pathlib import Path

import numpy as np

topology = json.loads(Path(sys.argv[1]).read_text())
scale, origin = (topology["transform"][key] for key in ("scale", "translate"))
arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in topology["arcs"]]
rings = []
for polygon in topology["objects"]["land"]["geometries"][0]["arcs"]:
    for numbers in polygon:
        ring = np.vstack([arcs[n] if n >= 0 else arcs[~n][::-1] for n in numbers])
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)
        if abs(ring[-1, 0] - ring[0, 0]) > 180:  # it goes round the south pole
            if np.ptp(ring[:, 1]) < 1:
                continue
            ring = np.vstack([ring, [ring[-1, 0], -90], [ring[0, 0], -90], ring[0]])
        rings.append(np.rint(100 * ring).astype(np.int32))
steps = np.diff(np.vstack(rings), axis=0, prepend=0).T.astype(np.int32)
target = Path(__file__).parents[1] / "monitor" / "reports" / "coast.npz"
np.savez_compressed(target, length=np.array(list(map(len, rings)), np.int32), steps=steps)
