// Truth as other tools write it.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readTruth } from "../../../bindings/check/truth.js";
import { IntegrityError } from "../../../bindings/errors.js";
import { Warnings } from "../../../bindings/formats/warnings.js";
import { ecefOf } from "../../../bindings/gnss/frames.js";
import { addSeconds, parseTime } from "../../../bindings/gnss/time.js";
import { findProgram, folderWith, testUnless } from "../../support/environment.js";
import { navigationText, observationText } from "../../support/rinex.js";
import { distance, expectRefusal } from "../../support/run.js";
import { sceneOf } from "../../support/scene.js";

/** Second 36,000 of week 2300; 09:59:42 UTC, which is Unix time 1707040782. */
const TIME = parseTime("2024-02-04T10:00:00");
const PLACE = ecefOf(-0.5, -70.25, 152.4);
const XYZ = PLACE.map((value) => value.toFixed(4));

async function read(data, times = [TIME]) {
  const warnings = new Warnings();
  const truth = await readTruth({ name: "truth", data }, warnings);
  const points = times.map(truth);
  const messages = warnings.list().map(({ message }) => message);
  return { points, warnings: messages.join("\n") };
}

const sentence = (body) =>
  `$${body}*${Buffer.from(body)
    .reduce((sum, byte) => sum ^ byte)
    .toString(16)
    .padStart(2, "0")}\r\n`;
const gga = (time, rest = "4,12,0.8,122.4,M,30.0,M,,") => sentence(`GNGGA,${time},0030.000,S,07015.000,W,${rest}`);
const rmc = (time, date, status = "A") => sentence(`GNRMC,${time},${status},0030.000,S,07015.000,W,0,0,${date},,,A`);

const GOOD = [
  ["GPS Week,Time of week (s),Latitude (°),Longitude [deg],Ellipsoidal Height (m)\n2300,36000,-0.5,-70.25,152.4\n"],
  [`gps_week,gps_tow_ms,ECEF X (m),y-ecef(m),pos_z\n2300,36000000,${XYZ}\n`],
  ["LatitudeDegrees,LongitudeDegrees,AltitudeMeters,UnixTimeMillis\n-0.5,-70.25,152.4,1707040782000\n"],
  ["LATITUDEDEGREES,LONGITUDEDEGREES,ellipsoidalheight,UNIXTIMEMILLIS\n-0.5,-70.25,152.4,1707040782000\n"],
  ["millisSinceGpsEpoch,latDeg,lngDeg,heightAboveWgs84EllipsoidM\n1391076000000,-0.5,-70.25,152.4\n"],
  [
    `Time (UTC),lat_rad,lon_rad,height_ft\n2024-02-04 09:59:42,${-0.5 / 57.29577951308232},${-70.25 / 57.29577951308232},500\n`,
  ],
  ["Date,UTC,Lat,Long,Height (MSL),Undulation\n2024/02/04,09:59:42,-0.5,-70.25,122.4,30\n"],
  ["Week GPSTime Latitude Longitude H-Ell\n(weeks) (sec) (deg) (deg) (ft)\n2300  36000.00  -0.5 -70.25 500\n"],
  ["# time lat (deg) lon (deg) h (m)\n2024-02-04 10:00:00 -0.5 -70.25 152.4\n"],
  ["week,tow,x,y,z,lat,lon,h\n2300,36000,1,2,3,-0.5,-70.25,152.4\n"],
  ["2300 36000 -0.5 -70.25 152.4\n"],
  [`2300,36000,${XYZ}\n`],
  ["week,tow,lat_sigma,lat,lon,h,x (m/s)\n2300,36000,9,-0.5,-70.25,152.4,1\n", /"lat_sigma", "x \(m\/s\)" are ignored/],
  ["week,tow,INS lat,INS lon,INS alt\n2300,36000,-0.5,-70.25,152.4\n", /"INS lat" is taken as latitude/],
  ["week,tow,lat,lon,h\n2300,35999,,,\n2300,36000,-0.5,-70.25,152.4\n", /line 2: a row with no position/],
  ["time,utc,alt,Ellipsoid height,lat,lon\n2024-02-04T10:00:00,09:59:42,122.4,152.4,-0.5,-70.25\n", /"alt" is ignored/],
  ["2300,,36000,-0.5,-70.25,152.4\n"],
  ["The car on its way home\n2300,36000,-0.5,-70.25,152.4\n", /with no heading/],
  ["Flight 7\n2300,36000,-0.5,-70.25,152.4\n", /with no heading/],
  [`%  GPST latitude(d'") longitude(d'") height(m) Q ns\n2300 36000.000 -0 30 00.00000 -70 15 00.00000 152.4000 1 8\n`],
  ["2024/02/04 10:00:00.000 -0.500000000 -70.250000000 152.4000 1 8 0.1\n", /no header is taken to be in GPS time/],
  [`2300 36000.000 ${XYZ.join(" ")} 1 8 0.1\n`, /no header/],
  [rmc("095942.00", "040224") + gga("095942.00")],
  [gga("095942.00") + sentence("GPZDA,095942.00,04,02,2024,00,00")],
  [rmc("095941", "060180", "V") + gga("095941", "0,0,,,M,,M,,") + gga("095942") + rmc("095943", "040224")],
  [`NMEA,${gga("095942").trim()},1707040782000\n`, /taken to begin on 2024-02-04/],
  [gga("095942", "1,9,1,152.4,M,,M,,") + rmc("095942", "040224"), /no geoid separation/],
  [gga("095942").replace("122.4", "922.4") + gga("095942") + rmc("095942", "040224"), /line 1: .*fails its checksum/],
];

test.each(GOOD.map(([data, warning = /^$/]) => [data, warning]))("%j is read", async (data, warning) => {
  const { points, warnings } = await read(data);
  // The coarsest of these is written to 0.1 mm.
  expect(distance(points[0], PLACE)).toBeLessThan(1e-3);
  expect(warnings).toMatch(warning);
});

test.each([
  ["week,tow,east,north,up\n2300,36000,0.1,0.3,0.5\n", /line 1: .*no position \(it has "east", "north", "up"\)/],
  ["# a;b;c;d;e\n\n2300;36000;0.1;0.3;0.5\n", /line 1: .*"c", "d", "e"/],
  ["% GPST east north up\n2300 36000 0.1 0.3 0.5\n", /"east"/],
  ["2300,36000,NaN,0.3,0.5\n2300,36001,1,0.3,0.5\n", /line 1: .*"NaN"/],
  ["Woche Sekunde Ost Nord Hoch\n2300 36000 0.1 0.3 0.5\n", /"Ost"/],
  ["неделя,секунда,восток,север,верх\n2300,36000,0.1,0.3,0.5\n", /"восток"/],
  ["week,tow,roll,pitch,yaw,q,n\n2300,36000,0.123456789,0.123456789,0.5,1,8\n", /"roll"/],
  ["week,tow,lat (ddmm),lon (ddmm),h\n2300,36000,30.0,15.0,5\n", /"lat \(ddmm\)"/],
  ["week,tow,lat,lon,Height (MSL)\n2300,36000,30,15,5\n", /no height above the ellipsoid \(it has "Height \(MSL\)"/],
  ["week,tow,lat,lon,h\n,,gon,gon,m\n2300,36000,30,15,5\n", /line 2: these units leave no position/],
  ["unix_time,lat,lon,h\n1707040782000,30,15,5\n", /milliseconds/],
  ["%  GPST e-baseline(m) n-baseline(m) u-baseline(m) Q\n2300 36000 0.1 0.2 0.3 1\n", /position of its base/],
  ["2300 36000.000 0.1000 0.2000 0.3000 1 8\n", /baseline with no header/],
  [rmc("095942", "040224"), /no GGA/],
])("%j is refused", (data, pattern) => expectRefusal(() => read(data), pattern, "invalid-file"));

test("NMEA's day turns at midnight UTC, wherever its date comes from", async () => {
  const [before, after] = [gga("235959.5"), gga("000000.5")];
  const midnight = parseTime("2024-02-05T00:00:00Z");
  for (const log of [
    before + after,
    rmc("235959.5", "040224") + before + after,
    before + after + rmc("000000.5", "050224"),
  ]) {
    const { points } = await read(log, [midnight, addSeconds(midnight, 86400)]);
    expect([distance(points[0], PLACE) < 1e-6, points[1]]).toEqual([true, undefined]);
  }
  // A log of a whole UTC day, and a recording of the GPS day that starts 18 s before it.
  const day = ["000000", "080000", "160000", "235959"].map((time) => gga(time)).join("");
  const { points } = await read(day, ["2024-02-04T00:00:00", "2024-02-04T08:00:00Z"].map(parseTime));
  expect(points[1]).toBeDefined();
});

testUnless(findProgram("rnx2rtkp") ? undefined : "RTKLIB is not installed")(
  "every form that RTKLIB writes gives the same trajectory",
  async () => {
    const scene = sceneOf({ epochs: 3 });
    const cwd = folderWith({ "a.obs": observationText(scene), "a.nav": navigationText(scene) });
    const times = [0, 30, 60].map((seconds) => addSeconds(parseTime("2024-03-06T12:00:00"), seconds));
    const solve = (settings) => {
      const base = ["ant2-postype=rinexhead", "pos1-posmode=dgps", "out-outhead=on", "out-outopt=on", "out-timendec=3"];
      writeFileSync(join(cwd, "conf"), [...base, ...settings.map((setting) => `out-${setting}`), ""].join("\n"));
      execFileSync("rnx2rtkp", ["-k", "conf", "-o", "out", "a.obs", "a.obs", "a.nav"], { cwd, stdio: "ignore" });
      return readFileSync(join(cwd, "out"));
    };
    const expected = String(solve(["solformat=xyz", "timeform=tow"]))
      .split("\n")
      .filter((line) => /^\d/.test(line))
      .map((line) => line.split(/ +/).slice(2, 5).map(Number));
    expect(expected).toHaveLength(3);
    const positions = [["solformat=llh"], ["solformat=llh", "degform=dms"], ["solformat=xyz"], ["solformat=enu"]];
    const forms = positions.flatMap((position) => [
      ...["gpst", "utc", "jst"].flatMap((system) =>
        ["tow", "hms"].map((form) => [...position, `timesys=${system}`, `timeform=${form}`]),
      ),
      [...position, "fieldsep=,"],
    ]);
    for (const form of [...forms, ["solformat=nmea"]]) {
      const { points, warnings } = await read(solve(form), times);
      expect(warnings, String(form)).toBe("");
      // NMEA's heights are written to a millimetre, and there are two of them.
      for (const [i, point] of points.entries()) expect(distance(point, expected[i]), String(form)).toBeLessThan(2e-3);
    }
    await expectRefusal(() => read(solve(["solformat=llh", "height=geodetic"])), /WGS84\/geodetic/);
  },
);

test("damaged truth gives finite points or a typed error", async () => {
  const edits = fc.array(fc.tuple(fc.nat(200), fc.constantFrom(...'09-.,e \n%$*"(')), { minLength: 1, maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...GOOD), edits, async ([whole], changes) => {
      const data = changes.reduce((text, [at, letter]) => text.with(at % text.length, letter), [...whole]).join("");
      const outcome = await read(data).catch((error) => error);
      if (outcome instanceof Error) expect(outcome).toBeInstanceOf(IntegrityError);
      else expect((outcome.points[0] ?? []).every(Number.isFinite)).toBe(true);
    }),
    { seed: 1, numRuns: 1500 },
  );
});
