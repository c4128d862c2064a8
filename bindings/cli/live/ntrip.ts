// An NTRIP client, versions 1 and 2 (RTCM 10410).
import type { Socket } from "node:net";
import { IntegrityError } from "../../errors.js";
import { type Chunks, peek } from "../../formats/container/bytes.js";
import { gunzip } from "../../formats/container/gzip.js";
import { badFile } from "../../formats/limits.js";
import { PROTOCOLS } from "../../formats/mixed.js";
import { DEGREE, siteAt, type Vector3 } from "../../gnss/frames.js";
import { ggaSentence } from "../../report/gga.js";
import type { CasterAddress } from "./address.js";
import { Answer, BadAnswer, type Headers } from "./http.js";
import type { Link } from "./reconnect.js";
import { Dialler } from "./socket.js";

/** The bundler puts it here; see scripts/embed.js. */
declare const PACKAGE_VERSION: string;

const GGA_INTERVAL_MS = 5000;
/** How often to ask for a position while there is none. */
const GGA_RETRY_MS = 200;
const MOUNTS_SHOWN = 8;
/** A source table is read only for a hint, so only for this long. */
const TABLE_MS = 1000;

export interface CasterOptions {
  /** The position that a virtual station is to be made for. A function gives the latest, once there is one. */
  readonly ggaEcefM?: Vector3 | (() => Vector3 | undefined);
  readonly ggaIntervalMs?: number;
}

/** The caster turns the user away. Asking again could get the account or the address barred. */
class Denial extends IntegrityError {}

function ggaOf(ecefM: Vector3): string {
  const { latitudeRad, longitudeRad, heightM } = siteAt(ecefM);
  // Casters ignore a position that claims no fix or too few satellites.
  const fix = { latitudeDeg: latitudeRad / DEGREE, longitudeDeg: longitudeRad / DEGREE, heightM, hdop: 1 };
  return ggaSentence(new Date(), fix, 12, "GP");
}

export class CasterLink implements Link {
  readonly name: string;
  private readonly address: CasterAddress;
  private readonly options: CasterOptions;
  private readonly dialler: Dialler;
  private version: 1 | 2 = 2;
  /** The caster has accepted a request in that version. */
  private isAgreed = false;
  private isAccepted = false;
  private hasWorked = false;
  private ggaTimer: NodeJS.Timeout | undefined;

  constructor(address: CasterAddress, options: CasterOptions = {}) {
    this.name = address.name;
    this.address = address;
    this.options = options;
    this.dialler = new Dialler(address);
  }

  hint(): string | undefined {
    return this.isAccepted && !this.position
      ? "the caster sends nothing; a virtual station waits for your position (--gga)"
      : undefined;
  }

  /**
   * Once the mount has worked, its address is right. A refusal then means that the base or the caster is restarting, and
   * is tried again.
   */
  async *connect(signal: AbortSignal): Chunks {
    try {
      // Some casters of version 1 hang up on a request of version 2, so the other is tried at once.
      if (yield* this.attempt(signal, false)) return;
      if (!(yield* this.attempt(signal, true))) throw new Error("the caster hung up without an answer");
    } catch (error) {
      if (!this.hasWorked || !(error instanceof IntegrityError) || error instanceof Denial) throw error;
      throw new Error(error.message.replace(`${this.name}: `, ""));
    }
  }

  private get position(): Vector3 | undefined {
    const { ggaEcefM } = this.options;
    return typeof ggaEcefM === "function" ? ggaEcefM() : ggaEcefM;
  }

  /** Returns whether the caster understood the request. */
  private async *attempt(signal: AbortSignal, isLast: boolean): AsyncGenerator<Uint8Array, boolean> {
    let socket: Socket | undefined;
    let timer: NodeJS.Timeout | undefined;
    const answer = new Answer(
      this.dialler.read(signal, (connected) => {
        socket = connected;
        socket.write(this.request());
      }),
    );
    try {
      const status = await answer.status().catch((error) => {
        if (error instanceof BadAnswer)
          throw badFile(this.name, `${error.message}; is it a plain stream (tcp://), or TLS (ntrips://)?`);
        if (!socket || error.code !== "ECONNRESET") throw error;
      });
      if (!status || (!isLast && !this.isAgreed && /^HTTP\S* +(400|501|505)/.test(status))) {
        if (!this.isAgreed) this.version = this.version === 2 ? 1 : 2;
        return this.isAgreed || signal.aborted;
      }
      const isTable = status.startsWith("SOURCETABLE");
      if (!isTable) {
        this.checkStatus(status);
        this.isAgreed = this.isAccepted = true;
        // A virtual station may hold back even the end of its headers until it has a position.
        if (this.options.ggaEcefM) this.upload(socket);
      }
      const headers = await answer.headers();
      const body = this.bodyOf(answer, headers);
      if (isTable || headers.get("content-type")?.includes("sourcetable")) {
        timer = setTimeout(() => socket?.destroy(), TABLE_MS);
        throw this.unknownMount(await mountsOf(body));
      }
      if (headers.get("content-type")?.includes("html"))
        throw badFile(this.name, "answers with a web page, not a stream");
      yield* this.streamIn(body);
      return true;
    } finally {
      this.isAccepted = false;
      clearTimeout(timer);
      clearTimeout(this.ggaTimer);
      await answer.close();
    }
  }

  private upload(socket: Socket | undefined): void {
    const { position } = this;
    if (position && socket?.writable) socket.write(ggaOf(position));
    const waitMs = position ? (this.options.ggaIntervalMs ?? GGA_INTERVAL_MS) : GGA_RETRY_MS;
    this.ggaTimer = setTimeout(() => this.upload(socket), waitMs);
  }

  private bodyOf(answer: Answer, headers: Headers): Chunks {
    const codings = `${headers.get("transfer-encoding") ?? ""},${headers.get("content-encoding") ?? ""}`;
    if (codings.split(/[\s,]+/).some((coding) => !/^(chunked|(x-)?gzip|identity|)$/.test(coding)))
      throw badFile(this.name, "the stream is compressed with something other than gzip");
    const bytes = codings.includes("chunked") ? answer.dechunked() : answer.bytes();
    return codings.includes("gzip") ? gunzip(bytes) : bytes;
  }

  /**
   * Some casters answer 200 with a source table or an error document, which may repeat the password. A stream that joins
   * in mid-frame may begin as a document does, so what looks like one is passed over up to the first frame.
   */
  private async *streamIn(body: Chunks): Chunks {
    const { head, chunks } = await peek(body, 4);
    const start = Buffer.from(head.subarray(0, 80)).toString("latin1");
    if (/^(STR;|CAS;|NET;|ENDS|SOUR)/.test(start)) throw this.unknownMount([]);
    let inDocument = /^(\xef\xbb\xbf)?\s*[{[<"]/.test(start);
    for await (const chunk of chunks) {
      const from = inDocument ? chunk.findIndex(isSyncByte) : 0;
      if (from < 0 || chunk.length === 0) continue;
      inDocument = false;
      this.hasWorked = true;
      yield chunk.subarray(from);
    }
    if (inDocument)
      throw badFile(this.name, "answers with a JSON or XML document, not a stream; check the mount and the password");
    this.hasWorked = true;
  }

  private request(): string {
    const { host, port, mount, query, credentials } = this.address;
    const { position } = this;
    const isSecond = this.version === 2;
    const lines = [
      `GET /${mount}${query} HTTP/1.${isSecond ? 1 : 0}`,
      `Host: ${host.includes(":") ? `[${host}]` : host}:${port}`,
      isSecond && "Ntrip-Version: Ntrip/2.0",
      `User-Agent: NTRIP gnss-integrity/${PACKAGE_VERSION}`,
      credentials && `Authorization: Basic ${Buffer.from(credentials).toString("base64")}`,
      isSecond && position && `Ntrip-GGA: ${ggaOf(position).trim()}`,
      "Connection: close",
    ];
    return `${lines.filter(Boolean).join("\r\n")}\r\n\r\n`;
  }

  /** The caster's own words are never repeated, since they may hold the request, and so the password. */
  private checkStatus(status: string): void {
    const code = Number(/^(?:HTTP\S*|ICY) +(\d{3})\b/.exec(status)?.[1]);
    const refusal = (problem: string): Error => badFile(this.name, problem);
    const denial = (problem: string): Error => new Denial("invalid-file", `${this.name}: ${problem}`);
    if (code === 401 || /^ERROR.*password/i.test(status)) {
      throw denial(
        this.address.credentials
          ? "the caster refused the user name or password"
          : "the caster needs a user name and password; give USER:PASSWORD@ before the host, or set NTRIP_USER and NTRIP_PASSWORD",
      );
    }
    if (code === 403) throw denial("the caster does not let this user name and password use this mount (403)");
    if (code === 404 || /^ERROR.*mount/i.test(status)) throw this.unknownMount([]);
    if (code === 409) throw refusal("the mount or the account is in use (409)");
    if ([408, 429, 500, 502, 503, 504].includes(code)) throw new Error(`the caster is busy or down (${code})`);
    if (code >= 300 && code < 400) throw refusal(`the caster has moved (${code}); give its new address`);
    if (Number.isNaN(code)) throw refusal("its answer is not NTRIP; is it a plain stream (tcp://)?");
    if (code !== 200) throw refusal(`the caster refused the request (${code})`);
  }

  private unknownMount(offered: readonly string[]): Error {
    const { mount, query, credentials = "" } = this.address;
    const secrets = [credentials.slice(credentials.indexOf(":") + 1), ...query.split(/[?&;=#]/)].filter(Boolean);
    const mounts = offered.filter((name) => !secrets.some((secret) => name.includes(secret)));
    const start = mount.slice(0, 3).toUpperCase();
    const alikeFirst = [true, false].flatMap((is) =>
      mounts.filter((name) => name.toUpperCase().startsWith(start) === is),
    );
    const more = mounts.length > MOUNTS_SHOWN ? ` and ${mounts.length - MOUNTS_SHOWN} more` : "";
    const offer = mounts.length > 0 ? `; it offers ${alikeFirst.slice(0, MOUNTS_SHOWN).join(", ")}${more}` : "";
    return badFile(
      this.name,
      `${mount ? "unknown mount: the caster has no such stream now" : "names no mount"}${offer}`,
    );
  }
}

function isSyncByte(byte: number): boolean {
  return PROTOCOLS.some(({ syncByte }) => syncByte === byte);
}

/** As much of a source table as can be read. */
async function mountsOf(body: Chunks): Promise<string[]> {
  const table = new Answer(body);
  const mounts: string[] = [];
  const next = (): Promise<string | undefined> => table.line().catch(() => undefined);
  for (let line = await next(); line !== undefined && line !== "ENDSOURCETABLE"; line = await next()) {
    const name = /^STR;([\w.-]{1,100});/.exec(line)?.[1];
    if (name) mounts.push(name);
  }
  return mounts;
}
