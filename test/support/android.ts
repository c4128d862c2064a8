// Writes a scene as an Android log, from the description of GnssClock and GnssMeasurement.
import { carrierHz, satellitesOf } from "./rtcm.js";
import { C } from "./scene.js";

const COMMON =
  "TimeNanos,LeapSecond,TimeUncertaintyNanos,FullBiasNanos,BiasNanos,BiasUncertaintyNanos,DriftNanosPerSecond," +
  "DriftUncertaintyNanosPerSecond,HardwareClockDiscontinuityCount,Svid,TimeOffsetNanos,State,ReceivedSvTimeNanos," +
  "ReceivedSvTimeUncertaintyNanos,Cn0DbHz,PseudorangeRateMetersPerSecond,PseudorangeRateUncertaintyMetersPerSecond," +
  "AccumulatedDeltaRangeState,AccumulatedDeltaRangeMeters,AccumulatedDeltaRangeUncertaintyMeters,CarrierFrequencyHz," +
  "CarrierCycles,CarrierPhase,CarrierPhaseUncertainty,MultipathIndicator,SnrInDb,ConstellationType";

export const ANDROID_HEADINGS = {
  1: `# Raw,ElapsedRealtimeMillis,${COMMON.replace("Svid", " Svid")}`,
  2: `# Raw,ElapsedRealtimeMillis,${COMMON},AgcDb,CarrierFrequencyHz`,
  3: `# Raw,utcTimeMillis,${COMMON},AgcDb,BasebandCn0DbHz,FullInterSignalBiasNanos,FullInterSignalBiasUncertaintyNanos,SatelliteInterSignalBiasNanos,SatelliteInterSignalBiasUncertaintyNanos,CodeType,ChipsetElapsedRealtimeNanos`,
  csv: `MessageType,utcTimeMillis,${COMMON.replace("TimeUncertaintyNanos,Full", "Full").replace(/CarrierCycles.*SnrInDb,/, "")},CodeType`,
};

/** One object for each row, by column. The phone's clock counts from an hour before the scene's reference time. */
export function androidRows(scene, { leapS = 18 } = {}) {
  const nanos = (seconds) => BigInt(Math.round(1e9 * seconds));
  const originNs = BigInt(scene.referenceS - 3600) * 10n ** 9n;
  return scene.epochs.flatMap((epoch) =>
    satellitesOf(scene, epoch).flatMap(({ id, channel, signals }) =>
      signals.map((signal) => {
        const system = id[0];
        const hz = carrierHz(system, signal.code, channel);
        const countNs = nanos(3600 + epoch.elapsedS);
        const sentNs = originNs + countNs - nanos(signal.C / C) + nanos({ C: -14, R: 10800 - leapS }[system] ?? 0);
        return {
          TimeNanos: countNs,
          FullBiasNanos: -originNs,
          BiasNanos: "0.0",
          BiasUncertaintyNanos: 7.5,
          HardwareClockDiscontinuityCount: 3,
          Svid: Number(id.slice(1)) + (system === "J" ? 192 : 0),
          TimeOffsetNanos: "0.0",
          State: system === "R" ? 227 : 47,
          ReceivedSvTimeNanos: sentNs % nanos(system === "R" ? 86400 : 604800),
          ReceivedSvTimeUncertaintyNanos: 10,
          Cn0DbHz: signal.S,
          PseudorangeRateMetersPerSecond: (-signal.D * C) / hz,
          PseudorangeRateUncertaintyMetersPerSecond: 0.05,
          AccumulatedDeltaRangeState: 25,
          AccumulatedDeltaRangeMeters: (signal.L * C) / hz - 2e7,
          AccumulatedDeltaRangeUncertaintyMeters: 0.002,
          CarrierFrequencyHz: Math.fround(hz),
          ConstellationType: " GSRJCE".indexOf(system),
          CodeType: signal.code[1],
        };
      }),
    ),
  );
}

/** `version` is 1, 2, 3 or "csv". The logger's files have a preamble, and rows of other kinds. */
export function androidText(rows, version = 3) {
  const heading = ANDROID_HEADINGS[version];
  const columns = heading.split(",").map((name) => name.trim());
  const lines = rows.map((row) => ["Raw", 1000, ...columns.slice(2).map((name) => row[name] ?? "")].join(","));
  if (version === "csv") return `${[heading, ...lines].join("\n")}\n`;
  const others = [
    "# Fix,Provider,Latitude,Longitude",
    "# Agc,utcTimeMillis,TimeNanos,FullBiasNanos,BiasNanos,ConstellationType",
    "#",
  ];
  const body = lines.flatMap((line, i) => (i % 5 ? [line] : ["Fix,gps,45.0,0.0", line, "NMEA,$GPGSA,A,1,,,,*1E,1000"]));
  return `${["# ", "# Header Description:", "# ", heading, ...others, ...body].join("\n")}\n`;
}
