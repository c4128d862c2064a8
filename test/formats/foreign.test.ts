// Inputs that are not what they first seem, or that never end.
import { expect, test, vi } from "vitest";
import { createReceiver } from "../../bindings/receiver.js";
import { androidRows, androidText } from "../support/android.js";
import { expectAllOk } from "../support/expect.js";
import { headerLine, navigationText, observationText } from "../support/rinex.js";
import { rtcmBytes } from "../support/rtcm.js";
import { check, expectRefusal } from "../support/run.js";
import { sceneOf } from "../support/scene.js";
import { ubxBytes } from "../support/ubx.js";

const SCENE = sceneOf({ counts: { G: 8 }, epochs: 2 });
const [obs, nav] = [observationText(SCENE), navigationText(SCENE)];
const latin1 = (text) => Buffer.from(text, "latin1");

test.each([
  [
    "RTCM 2 after a console",
    `<OK\r\n[USB1]\r\n${"fIA@OdMY^s_^j\x7f]ACx\x7fB\x7f\x7fazV~G@A".repeat(3)}\r\n`,
    /RTCM 2.*convert/,
  ],
  ["binary after a header of text", "JP055RLOGF Log File\r\n\x00\x9c,x,y,y,\x01\xff\n", /binary data.*convert/],
  ["binary after NMEA", "$GPGGA,,,,,,0,,,,,,,,*66\r\n\xaa\x44\x12\x1c\x00\x00\n", /binary data.*convert/],
  ["XML", '<?xml version="1.0"?>\n<gpx>\n', /XML/],
  ["XML with no declaration", '<gpx version="1.1">\n', /XML/],
])("%s is refused for what it is", (_, text, pattern) => expectRefusal(() => check({ a: latin1(text) }), pattern));

test.each([
  ["SP3", "#cP2020  6 25  0  0  0.00000000      96 TRACK IGb14 FIT GRGS\n"],
  ["clock", `${headerLine("     3.00           C", "RINEX VERSION / TYPE")}\n`],
  ["IONEX", `${headerLine("     1.0            IONOSPHERE MAPS     GPS", "IONEX VERSION / TYPE")}\n`],
])("a file of %s is skipped beside broadcast orbits, and refused in their place", async (name, other) => {
  const { epochs, warnings } = await check({ other, obs, nav });
  expectAllOk(epochs, 2, 8);
  expect(warnings).toMatch(new RegExp(`^other: is .*${name}.*is skipped$`));
  await expectRefusal(() => check({ other, obs }), new RegExp(`^other: is .*${name}`));
});

test.each([
  '{"class":"VERSION","release":"3.22"}\r\n',
  '{"class":"TPV","time":"2024-03-06T12:00:00Z"}\n',
  "{k\n",
  "[1\n",
])("frames that come after %j are read, live, from a pipe and from a file", async (opening) => {
  for (const kind of [{ live: true }, { pipe: true }, {}]) {
    async function* data() {
      yield* [Buffer.from(opening), rtcmBytes(SCENE)];
    }
    expectAllOk((await check([{ name: "stream", data: data(), ...kind }])).epochs, 2, 8);
  }
});

const FALSE_HEADER = latin1("\xb5\x62\x02\x15\xe0\x1f");

test.each([
  ["blank lines after a heading", "time,satellite,x,y,z,range\n", "\n", /lines without an epoch/],
  ["lines of spaces", "time,satellite,x,y,z,range\n", `${" ".repeat(999)}\n`, /blank lines and spaces/],
  ["zeros after UBX", ubxBytes(SCENE), "\0", /bytes in a row with no UBX or RTCM frame/],
  ["false headers after UBX", ubxBytes(SCENE), FALSE_HEADER, /checksums fail/],
  ["false headers alone", "", FALSE_HEADER, /binary data|characters in a line/],
])("endless %s are refused", (_, head, fill, pattern) => {
  async function* data() {
    yield Buffer.from(head);
    for (const piece = Buffer.alloc(60_000, fill); ; ) yield piece;
  }
  return expectRefusal(() => check({ a: data() }), pattern);
});

test("a receiver warns of an Android heading that is damaged, and reads the rows in their usual order", async () => {
  const onWarning = vi.fn();
  const receiver = await createReceiver({ onWarning });
  const log = androidText(androidRows(SCENE)).replace(",State,", ",St#te,");
  expectAllOk([...receiver.push(Buffer.from(nav + log)), ...receiver.end()], 2, 8);
  expect(onWarning).toHaveBeenCalledWith(
    expect.stringMatching(/^receiver, line \d+: the Android log has no column State/),
  );
});
