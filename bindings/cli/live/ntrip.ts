// An NTRIP client, versions 1 and 2 (RTCM 10410).
import type { Socket } from "node:net";
import { type Chunks, peek } from "../../formats/container/bytes.js";
import { gunzip } from "../../formats/container/gzip.js";
import { badFile } from "../../formats/limits.js";
import { DEGREE, siteAt, type Vector3 } from "../../gnss/frames.js";
import { ggaSentence } from "../../report/gga.js";
import type { CasterAddress } from "./address.js";
import { Answer, BadAnswer, type Head } from "./http.js";
import type { Link } from "./reconnect.js";
import { Dialler } from "./socket.js";

/** The bundler puts it here; see scripts/embed.js. */
declare const PACKAGE_VERSION: string;

const GGA_INTERVAL_MS = 5000;
const MOUNTS_SHOWN = 8;
/** A source table is read only for a hint, so only for this long. */
const TABLE_MS = 1000;

export interface CasterOptions {
  /** The position that a virtual station is to be made for. */
  readonly ggaEcefM?: Vector3;
  readonly ggaIntervalMs?: number;
}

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

  constructor(address: CasterAddress, options: CasterOptions = {}) {
    this.name = address.name;
    this.address = address;
    this.options = options;
    this.dialler = new Dialler(address);
  }

  hint(): string | undefined {
    return this.isAccepted && !this.options.ggaEcefM
      ? "the caster sends nothing; a virtual station waits for your position (--gga)"
      : undefined;
  }

  /** Some casters of version 1 hang up on a request of version 2, so the other is tried at once. */
  async *connect(signal: AbortSignal): Chunks {
    if (yield* this.attempt(signal, false)) return;
    if (!(yield* this.attempt(signal, true))) throw new Error("the caster hung up without an answer");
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
      const head = await answer.head().catch((error) => {
        if (error instanceof BadAnswer)
          throw badFile(this.name, `${error.message}; is it a plain stream (tcp://), or TLS (ntrips://)?`);
        if (!socket || error.code !== "ECONNRESET") throw error;
      });
      if (!head || (!isLast && !this.isAgreed && /^HTTP\S* +(400|501|505)/.test(head.status))) {
        if (!this.isAgreed) this.version = this.version === 2 ? 1 : 2;
        return this.isAgreed || signal.aborted;
      }
      if (/^SOURCETABLE/.test(head.status) || head.headers.get("content-type")?.includes("sourcetable")) {
        timer = setTimeout(() => socket?.destroy(), TABLE_MS);
        throw this.unknownMount(await mountsOf(bodyOf(answer, head)));
      }
      this.checkStatus(head);
      this.isAgreed = this.isAccepted = true;
      const { ggaEcefM, ggaIntervalMs = GGA_INTERVAL_MS } = this.options;
      if (ggaEcefM) {
        const upload = (): unknown => socket?.writable && socket.write(ggaOf(ggaEcefM));
        upload();
        timer = setInterval(upload, ggaIntervalMs);
      }
      // Some casters send their source table as plain text.
      const { head: start, chunks } = await peek(bodyOf(answer, head), 4);
      if (/^(STR;|CAS;|NET;|ENDS)/.test(String.fromCharCode(...start.subarray(0, 4)))) throw this.unknownMount([]);
      for await (const chunk of chunks) if (chunk.length > 0) yield chunk;
      return true;
    } finally {
      this.isAccepted = false;
      clearInterval(timer);
      await answer.close();
    }
  }

  private request(): string {
    const { host, port, mount, credentials } = this.address;
    const { ggaEcefM } = this.options;
    const isSecond = this.version === 2;
    const lines = [
      `GET /${mount} HTTP/1.${isSecond ? 1 : 0}`,
      `Host: ${host.includes(":") ? `[${host}]` : host}:${port}`,
      isSecond && "Ntrip-Version: Ntrip/2.0",
      `User-Agent: NTRIP gnss-integrity/${PACKAGE_VERSION}`,
      credentials && `Authorization: Basic ${Buffer.from(credentials).toString("base64")}`,
      isSecond && ggaEcefM && `Ntrip-GGA: ${ggaOf(ggaEcefM).trim()}`,
      "Connection: close",
    ];
    return `${lines.filter(Boolean).join("\r\n")}\r\n\r\n`;
  }

  /** The caster's own words are never repeated, since they may hold the request, and so the password. */
  private checkStatus({ status, headers }: Head): void {
    const code = Number(/^(?:HTTP\S*|ICY) +(\d{3})\b/.exec(status)?.[1]);
    const refusal = (problem: string): Error => badFile(this.name, problem);
    if (code === 401 || /^ERROR.*password/i.test(status)) {
      throw refusal(
        this.address.credentials
          ? "the caster refused the user name or password"
          : "the caster needs a user name and password; give USER:PASSWORD@ before the host, or set NTRIP_USER and NTRIP_PASSWORD",
      );
    }
    if (code === 403) throw refusal("the caster does not let this user name and password use this mount (403)");
    if (code === 404 || /^ERROR.*mount/i.test(status)) throw this.unknownMount([]);
    if ([408, 429, 500, 502, 503, 504].includes(code)) throw new Error(`the caster is busy or down (${code})`);
    if (code >= 300 && code < 400) throw refusal(`the caster has moved (${code}); give its new address`);
    if (Number.isNaN(code)) throw refusal("its answer is not NTRIP; is it a plain stream (tcp://)?");
    if (code !== 200) throw refusal(`the caster refused the request (${code})`);
    if (headers.get("content-type")?.includes("html")) throw refusal("answers with a web page, not a stream");
    if (codingsOf(headers).some((coding) => !/^(chunked|(x-)?gzip|identity)$/.test(coding)))
      throw refusal("the stream is compressed with something other than gzip");
  }

  private unknownMount(mounts: readonly string[]): Error {
    const { mount } = this.address;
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

function codingsOf(headers: Head["headers"]): string[] {
  return `${headers.get("transfer-encoding") ?? ""},${headers.get("content-encoding") ?? ""}`.match(/[^\s,]+/g) ?? [];
}

function bodyOf(answer: Answer, { status, headers }: Head): Chunks {
  if (status.startsWith("ICY")) return answer.afterIcy();
  const codings = codingsOf(headers);
  const bytes = codings.includes("chunked") ? answer.dechunked() : answer.bytes();
  return codings.some((coding) => coding.endsWith("gzip")) ? gunzip(bytes) : bytes;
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
