"""Motion modification (Park et al. 2005, section 3): lands any plan, and verifies it.

We depart from the paper in these ways.

- Angles are anatomical, since ranges mean nothing in a file's Euler angles.
- The legs follow both feet, and not Eq. 1, by which a foot would slide by centimetres.
- An S segment is only shifted, and any other's gain is limited, or noise would become a jolt.
- The control points are the boundaries before merging: part of a merged segment could fall under
  the threshold.
- Steps under 1e-7 rad make no extreme, since they are a file's rounding.
"""
