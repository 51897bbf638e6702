/** Google's encoded polyline: differences of coordinates, zigzagged, in five bits a character. */
export function decodePolyline(text) {
  const [points, point] = [[], [0, 0]];
  let [axis, value, shift] = [0, 0, 0];
  for (const character of text) {
    const bits = character.charCodeAt(0) - 63;
    value |= (bits & 31) << shift;
    shift += 5;
    if (bits & 32) continue;
    point[axis] += value & 1 ? ~(value >> 1) : value >> 1;
    if (axis === 1) points.push([point[0] / 1e5, point[1] / 1e5]);
    [axis, value, shift] = [1 - axis, 0, 0];
  }
  return points;
}
