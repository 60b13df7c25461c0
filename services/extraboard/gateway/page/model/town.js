// Where most of a network is.

const SHARE = 0.9;

/** Leaves out the points furthest from the middle, so that one long rural line does not shrink the town on a map. */
export function town(points) {
  const [lat, lon] = [0, 1].map(
    (axis) => points.map((point) => point[axis]).sort((one, other) => one - other)[points.length >> 1],
  );
  const distance = (point) => Math.hypot(point[0] - lat, (point[1] - lon) * Math.cos((lat * Math.PI) / 180));
  const nearest = points.toSorted((one, other) => distance(one) - distance(other));
  const reach = 1.5 * distance(nearest[Math.floor(SHARE * (points.length - 1))]);
  return nearest.filter((point) => distance(point) <= reach);
}
