import type { BlockPlan } from "./block-plan.js";
import { downdate } from "./downdate.js";
import { project } from "./projection.js";
import { createPanel, type Workspace } from "./workspace.js";

/** The update by the inversion lemma, four rows at a time, for rows that reach beyond the core. */
export class BlockUpdate {
  private readonly space: Workspace;
  private readonly plan: BlockPlan;
  private readonly W: Float64Array;
  /** D⁻¹ */
  private readonly inverses = new Float64Array(4);

  constructor(space: Workspace, plan: BlockPlan) {
    this.space = space;
    this.plan = plan;
    this.W = createPanel(space);
  }

  /** `skip` is where the filter's row of `leftOut` begins. */
  apply(P: Float64Array, n: number, leftOut: Uint8Array, skip: number): boolean {
    const { space, plan, W } = this;
    let positive = true;
    for (let block = 0; block < plan.count; block++) {
      project(space, plan.terms, block, P, n, W);
      if (!this.whiten(block, n, leftOut, skip)) positive = false;
      // P −= W D⁻¹ Wᵀ,  and in row n,  x −= W D⁻¹ L⁻¹ (H x − y)
      downdate(P, W, this.inverses, W, n + 1, block !== plan.shortBlock);
    }
    return positive;
  }

  private whiten(block: number, n: number, leftOut: Uint8Array, skip: number): boolean {
    const { W, inverses } = this;
    const { variances, residuals, indices } = this.plan;
    const { bounds, coefficients: h, states } = this.plan.terms;
    const member = block << 2;
    const first = bounds[block] << 2;
    // S = H (P Hᵀ) + R
    let d0 = variances[member];
    let d1 = variances[member | 1];
    let d2 = variances[member | 2];
    let d3 = variances[member | 3];
    let s10 = 0;
    let s20 = 0;
    let s21 = 0;
    let s30 = 0;
    let s31 = 0;
    let s32 = 0;
    for (let term = first, end = bounds[block + 1] << 2; term < end; term += 4) {
      const own = term === first;
      const c0 = states[term] << 2;
      const c1 = own ? states[term | 1] << 2 : c0;
      const c2 = own ? states[term | 2] << 2 : c0;
      const c3 = own ? states[term | 3] << 2 : c0;
      const h1 = h[term | 1];
      const h2 = h[term | 2];
      const h3 = h[term | 3];
      d0 += h[term] * W[c0];
      s10 += h1 * W[c1];
      d1 += h1 * W[c1 | 1];
      s20 += h2 * W[c2];
      s21 += h2 * W[c2 | 1];
      d2 += h2 * W[c2 | 2];
      s30 += h3 * W[c3];
      s31 += h3 * W[c3 | 1];
      s32 += h3 * W[c3 | 2];
      d3 += h3 * W[c3 | 3];
    }

    // S = L D Lᵀ, with D⁻¹ zero for a row that is left out
    const i0 = leftOut[skip + indices[member]] ? 0 : 1 / d0;
    const l10 = s10 * i0;
    const l20 = s20 * i0;
    const l30 = s30 * i0;
    d1 -= l10 * s10;
    s21 -= l20 * s10;
    s31 -= l30 * s10;
    const i1 = leftOut[skip + indices[member | 1]] ? 0 : 1 / d1;
    const l21 = s21 * i1;
    const l31 = s31 * i1;
    d2 = d2 - l20 * s20 - l21 * s21;
    s32 = s32 - l30 * s20 - l31 * s21;
    const i2 = leftOut[skip + indices[member | 2]] ? 0 : 1 / d2;
    const l32 = s32 * i2;
    d3 = d3 - l30 * s30 - l31 * s31 - l32 * s32;
    const i3 = leftOut[skip + indices[member | 3]] ? 0 : 1 / d3;

    // Row n of the panel becomes H x − y. Then W = P Hᵀ L⁻ᵀ.
    const last = n << 2;
    for (let r = 0; r < 4; r++) W[last | r] -= residuals[member | r];
    inverses[0] = i0;
    inverses[1] = i1;
    inverses[2] = i2;
    inverses[3] = i3;
    let at = 0;
    do {
      const w0 = W[at];
      const w1 = W[at | 1] - l10 * w0;
      const w2 = W[at | 2] - l20 * w0 - l21 * w1;
      W[at | 1] = w1;
      W[at | 2] = w2;
      W[at | 3] = W[at | 3] - l30 * w0 - l31 * w1 - l32 * w2;
      at = (at + 4) | 0;
    } while (at <= last);
    return d0 > 0 && d1 > 0 && d2 > 0 && d3 > 0;
  }
}
