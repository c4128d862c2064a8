// The EGM96 geoid on a grid of 1°, for NMEA's altitude above sea level.
import { inflateSync } from "fflate/browser";

/** Made by scripts/geoid.js, which describes the coding. */
declare const EMBEDDED_GEOID: string;

const [ROWS, COLUMNS] = [181, 360];

let gridDm: Int16Array | undefined;

function unpackGrid(): Int16Array {
  const bytes = inflateSync(Uint8Array.from(atob(EMBEDDED_GEOID), (character) => character.charCodeAt(0)));
  const heights = new Int16Array(ROWS * COLUMNS);
  const at = (i: number): number => (i < 0 ? 0 : heights[i]);
  for (let i = 0; i < heights.length; i++) {
    const code = bytes[i] | (bytes[heights.length + i] << 8);
    heights[i] = ((code >> 1) ^ -(code & 1)) + at(i - 1) + at(i - COLUMNS) - at(i - COLUMNS - 1);
  }
  return heights;
}

/** The height of mean sea level above the WGS 84 ellipsoid, by bilinear interpolation. */
export function geoidSeparationM(latitudeDeg: number, longitudeDeg: number): number {
  gridDm ??= unpackGrid();
  const grid = gridDm;
  const [north, east] = [latitudeDeg + 90, longitudeDeg + 360];
  const [row, column] = [Math.min(Math.floor(north), ROWS - 2), Math.floor(east)];
  const along = (start: number): number => {
    const [west, next] = [grid[start + (column % COLUMNS)], grid[start + ((column + 1) % COLUMNS)]];
    return west + (east - column) * (next - west);
  };
  const [south, above] = [along(row * COLUMNS), along((row + 1) * COLUMNS)];
  return (south + (north - row) * (above - south)) / 10;
}
