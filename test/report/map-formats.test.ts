import { expect, test } from "vitest";
import { NO_CHROMIUM, withPage } from "../support/browser.js";
import { cli, folderWith, testUnless } from "../support/environment.js";
import { MARKUP, streamWithFaulty } from "../support/report.js";
import { epochsOf, keeping } from "../support/sky.js";
import { ndjsonOf } from "../support/table.js";

const FILE = "<b>&'\"\uffff";

/** Three epochs that exclude a satellite, and one with no position. */
async function outputs(format, after = "") {
  const blind = ndjsonOf(keeping(epochsOf({ epochs: 4 }), (id) => id === "G08").slice(3));
  const cwd = folderWith({ [FILE]: `${await streamWithFaulty(MARKUP)}\n${blind}\n${after}` });
  const [text, ndjson] = [format, "ndjson"].map((name) => cli(["check", FILE, "--format", name], { cwd }).stdout);
  const lines = ndjson.trim().split("\n");
  return { text, epochs: lines.map((line) => JSON.parse(line)) };
}

test("GeoJSON has a feature for each epoch, with its status and levels, and is whole after bad input", async () => {
  const { text, epochs } = await outputs("geojson", "{ broken\n");
  const { type, name, features } = JSON.parse(text);
  expect([type, name]).toEqual(["FeatureCollection", FILE]);
  expect(features.map(({ properties }) => properties.status)).toEqual([...Array(3).fill("excluded"), "unavailable"]);
  const [{ geometry, properties }] = features;
  const [{ longitudeDeg, latitudeDeg, heightM, hplM, time }] = epochs;
  // RFC 7946, 3.1.1: longitude, latitude, and height above the ellipsoid.
  expect(geometry.coordinates).toEqual([
    expect.closeTo(longitudeDeg, 8),
    expect.closeTo(latitudeDeg, 8),
    expect.closeTo(heightM, 2),
  ]);
  expect([properties.hplM >= hplM, properties.hplM < hplM + 0.001]).toEqual([true, true]);
  expect(properties.excluded).toBe(MARKUP);
  // GPS time has been 18 s ahead of UTC since 2017.
  expect(Date.parse(`${time}Z`) - Date.parse(properties.utc)).toBe(18_000);
  expect(features[3]).toMatchObject({ geometry: null, properties: { hplM: null } });
});

testUnless(NO_CHROMIUM)(
  "KML is well-formed to Chromium's parser, and a name stays text even in a balloon",
  async () => {
    const { text, epochs } = await outputs("kml");
    await withPage(async (page) => {
      const read = await page.evaluate((kml) => {
        const parse = (source, type) => new DOMParser().parseFromString(source, type);
        const document = parse(kml, "application/xml");
        const all = (selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent);
        return {
          strays: all("parsererror, img, b"),
          name: all("Document > name"),
          styles: all("styleUrl").map((url) => document.querySelector(`${url} color`).textContent),
          places: all("coordinates"),
          levels: all("[name=hplM]").map(Number),
          excluded: all("[name=excluded]"),
          balloon: parse(all("description")[0], "text/html").body.textContent,
        };
      }, text);
      const usable = epochs.slice(0, 3);
      expect(read).toEqual({
        strays: [],
        name: [FILE.replace("\uffff", "\ufffd")],
        // KML's colours are aabbggrr: amber, then grey.
        styles: [...Array(3).fill("ff009fe6"), "ff808080"],
        places: usable.map(({ longitudeDeg, latitudeDeg }) => `${longitudeDeg.toFixed(9)},${latitudeDeg.toFixed(9)}`),
        levels: usable.map(({ hplM }) => expect.closeTo(hplM, 2)),
        excluded: Array(3).fill(MARKUP),
        balloon: epochs[0].reason,
      });
    });
  },
);
