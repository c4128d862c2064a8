// The sentences are read back by npm's `gps`, which knows nothing of this project.
import GPS from "gps";
import { expect, test } from "vitest";
import { checkDemo } from "../../bindings/check/demo.js";
import { nmeaSentences } from "../../bindings/report/nmea.js";
import { collect } from "../support/run.js";

const EPOCHS = await collect(await checkDemo({ inject: ["E05:step:-60@100+50"] }));

function parsed(result) {
  const lines = nmeaSentences(result).split(/(?<=\r\n)/);
  // NMEA 0183 allows 82 characters, with the line end.
  for (const line of lines) expect(line).toMatch(/^\$GN.{0,77}\r\n$/);
  const sentences = lines.map((line) => GPS.Parse(line.trim()));
  expect(sentences.map(({ type, valid }) => valid && type)).toEqual(["RMC", "GGA", "GST", "GBS"]);
  const [rmc, gga, gst, gbs] = sentences;
  return { rmc, gga, gst, gbs };
}

test("a usable epoch has its position, speed and errors, in UTC", () => {
  for (const epoch of EPOCHS.filter((_, i) => i % 20 === 5)) {
    const { rmc, gga, gst, gbs } = parsed(epoch);
    // GPS time has led UTC by 18 s since 2017. Each tolerance is the last digit that is written.
    expect(rmc.time.getTime()).toBe(Date.parse(`${epoch.time}Z`) - 18_000);
    expect([rmc.status, gga.quality]).toEqual(["active", "fix"]);
    for (const { lat, lon } of [rmc, gga])
      expect(Math.hypot(lat - epoch.latitudeDeg, lon - epoch.longitudeDeg)).toBeLessThan(1e-6 / 60);
    expect(gga.alt + gga.geoidal).toBeCloseTo(epoch.heightM, 2);
    expect(gga.satellites).toBe(epoch.satellites.filter(({ state }) => state === "used").length);
    expect(gga.hdop).toBeCloseTo(epoch.hdop, 1);
    expect(gst.heightError).toBeCloseTo(Math.sqrt(epoch.covarianceEnuM2[5]), 2);
    expect([gbs.errLat, gbs.errLon, gbs.errAlt]).toEqual([gst.latitudeError, gst.longitudeError, gst.heightError]);
  }
});

test("speed, course and the error ellipse match closed forms", () => {
  // At latitude and longitude 0, y is east and z is north. Axes of 3 and 1 m at 135° give ee = nn = 5 and en = -4.
  const place = { ecefM: [6378137, 0, 0], velocityMps: [9, -3, 4], covarianceEnuM2: [5, -4, 5, 0, 0, 4] };
  const { rmc, gst } = parsed({ ...EPOCHS[5], ...place });
  expect(rmc.speed).toBeCloseTo(18, 1);
  expect(rmc.track).toBe(323.1);
  expect(gst).toMatchObject({ ellipseMajor: 3, ellipseMinor: 1, ellipseOrientation: 135, heightError: 2 });
  expect(parsed({ ...EPOCHS[5], covarianceEnuM2: [1, 0, 9, 0, 0, 4] }).gst).toMatchObject({
    latitudeError: 3,
    ellipseOrientation: 0,
  });
});

test("rounding carries into the degrees and the date", () => {
  const epoch = { ...EPOCHS[5], time: "2024-01-01T00:00:17.9996", latitudeDeg: -9.9999999999, longitudeDeg: -0.5 };
  expect(nmeaSentences(epoch)).toMatch(/^\$GNRMC,000000.000,A,1000.000000,S,00030.000000,W,.*,010124,/);
  expect(parsed({ ...epoch, time: "2024-01-01T00:00:17" }).rmc.time.toISOString()).toBe("2023-12-31T23:59:59.000Z");
});

test("GBS names the failed satellite, its system and its bias", () => {
  expect(parsed(EPOCHS[50]).gbs).toMatchObject({ failedSat: null, biasFailedSat: null });
  const faulty = EPOCHS[120];
  const { gbs } = parsed(faulty);
  expect(gbs).toMatchObject({ failedSat: 5, systemId: 3 });
  // The injected step, to within the range's noise of a few metres.
  expect(Math.abs(gbs.biasFailedSat + 60)).toBeLessThan(5);
  const asGlonass = JSON.parse(JSON.stringify(faulty).replaceAll("E05", "R05"));
  expect(parsed(asGlonass).gbs).toMatchObject({ failedSat: 69, systemId: 2 });
});

test.each(["alert", "unavailable"])("an epoch in %s is invalid, and has no position", (status) => {
  const { rmc, gga, gst } = parsed({ ...EPOCHS[5], status, hplM: null, vplM: null });
  expect(rmc).toMatchObject({ status: "void", lat: null, lon: null });
  expect(gga).toMatchObject({ quality: null, lat: null, alt: null });
  expect(gst.latitudeError).toBeNull();
});
