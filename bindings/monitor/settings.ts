// Checks the options and fills in their defaults.
import * as v from "valibot";
import { engineSchema } from "../engine/select.js";
import { isNearEarth, type Vector3 } from "../gnss/frames.js";
import { SYSTEM_LETTERS } from "../gnss/systems.js";
import { DECISION_DEFAULTS, decisionEntries } from "../integrity/tuning.js";
import { between, flag, nameOr, oneOf, record, validate, wholeBetween, withDefaults } from "../schema.js";
import { MOTION_MODELS, type MotionModel } from "./bank/motion.js";
import { type IntegritySupportMessage, ismSchema } from "./ism.js";
import { AUTO_MODELS, NOISE_MODELS, type Noise, noiseWith } from "./noise/presets.js";
import { type AlertLimits, type MonitorOptions, OPERATIONS, type StationOptions, type Tuning } from "./options.js";
import { type FaultPriors, priorsOf, THREATS, type ThreatsName } from "./threats.js";

export interface Settings extends Tuning {
  readonly motion: MotionModel;
  /** `maxFilters` where the filters for pairs of faults set the levels, and more for single faults would gain nothing. */
  readonly crowdedFilters: number;
  /** One model; or, for `"auto"`, those for an open sky and an obstructed one. */
  readonly noises: readonly Noise[];
  readonly threats: ThreatsName;
  readonly ism: IntegritySupportMessage | undefined;
  readonly priors: FaultPriors;
  readonly limits: AlertLimits | undefined;
  readonly station: StationOptions | undefined;
  readonly base: MonitorOptions["base"];
}

const DEFAULTS: Tuning = {
  ...DECISION_DEFAULTS,
  maskDeg: 10,
  maskCn0DbHz: 25,
  maxSatellites: 32,
  maxFilters: 32,
  ignoreHealth: false,
  carrier: false,
  horizontalRiskShare: 0.5,
  readmissionS: 30,
  maxGapS: 120,
};

function bySystem(value: v.GenericSchema): v.GenericSchema {
  const each = record(Object.fromEntries([...SYSTEM_LETTERS].map((letter) => [letter, value])));
  return v.lazy((input) => (typeof input === "object" ? each : value));
}

function positionSchema(word?: string): v.GenericSchema {
  return v.custom<Vector3>(
    (x) =>
      Array.isArray(x)
        ? x.length === 3 && x.every(Number.isFinite) && isNearEarth(x as unknown as Vector3)
        : word !== undefined && x === word,
    "[x, y, z] in metres from the Earth's centre",
  );
}

/** The schema of each key of `ModelOptions`. `stationWord` is a word that may stand for the station's position. @internal */
export function modelEntries(stationWord?: string): v.ObjectEntries {
  const motions = Object.keys(MOTION_MODELS);
  const noises = ["auto", ...Object.keys(NOISE_MODELS)];
  return {
    maskDeg: between(0, 89),
    maskCn0DbHz: between(0, 60),
    maxSatellites: wholeBetween(5, 64),
    maxFilters: wholeBetween(4, 64),
    ignoreHealth: flag(),
    carrier: flag(),
    ...decisionEntries(),
    horizontalRiskShare: between(0.001, 0.999),
    threats: oneOf(Object.keys(THREATS)),
    ism: ismSchema(),
    satelliteFaultProbability: bySystem(between(1e-12, 0.01)),
    constellationFaultProbability: bySystem(between(0, 0.01)),
    readmissionS: between(0, 1e6),
    maxGapS: between(0, 600),
    motion: nameOr(
      motions,
      record({ preset: oneOf(motions), accelerationM2PerS3: between(0, 1e4), wanderM2PerS: between(0, 1e4) }),
    ),
    noise: nameOr(
      noises,
      record({
        preset: oneOf(noises),
        ...Object.fromEntries(Object.keys(NOISE_MODELS.geodetic).map((key) => [key, between(0, 1000)])),
        rangeM: between(0.01, 1000),
        rateMps: between(0.001, 1000),
        correlationTimeS: between(0.001, 1e7),
        multipathTimeS: between(0.001, 1e7),
      }),
    ),
    operation: nameOr(Object.keys(OPERATIONS), record({ horizontalM: between(0, 1e6), verticalM: between(0, 1e6) })),
    base: record({ positionM: positionSchema() }),
    station: record(
      {
        ecefM: positionSchema(stationWord),
        sigmaM: between(0.001, 1000),
        deltaLambda: record({ sigmaM: between(0, 1000), threshold: between(1e-6, 1e12) }),
      },
      ["ecefM"],
    ),
  };
}

function motionOf(given: MonitorOptions["motion"] = "vehicle"): MotionModel {
  return typeof given === "object" ? withDefaults(motionOf(given.preset), given) : MOTION_MODELS[given];
}

function noisesOf(given: MonitorOptions["noise"], threats: ThreatsName): Noise[] {
  const { preset = "geodetic", ...values } = typeof given === "object" ? given : { preset: given };
  const models = preset === "auto" ? AUTO_MODELS : [{ ...NOISE_MODELS[preset], name: preset }];
  return models.map((model) => noiseWith({ ...model, ...THREATS[threats].noise }, values));
}

let schema: v.GenericSchema | undefined;

export function settingsOf(options: MonitorOptions): Settings {
  schema ??= record({
    ...modelEntries(),
    engine: engineSchema(),
    wasmModule: v.unknown(),
    onWarning: v.function("a function"),
  });
  validate(schema, options, "options");
  const { operation, station, ism, threats = ism ? "araim" : "satellites" } = options;
  const limits = typeof operation === "string" ? OPERATIONS[operation] : operation && { ...operation };
  const use = { ism, vertical: limits?.verticalM !== undefined };
  return {
    ...withDefaults(DEFAULTS, options),
    motion: motionOf(options.motion),
    crowdedFilters: options.maxFilters ?? 14,
    noises: noisesOf(options.noise, threats),
    threats,
    ism: ism && JSON.parse(JSON.stringify(ism)),
    priors: priorsOf(threats, options.satelliteFaultProbability, options.constellationFaultProbability, use),
    limits,
    base: options.base && { positionM: options.base.positionM && [...options.base.positionM] },
    station: station && { ...station, ecefM: [...station.ecefM] },
  };
}
