/** The room around a time plot. It is the same in all of them, so that they line up. */
export const GUTTERS_PX = { top: 6, right: 18, bottom: 22, left: 78 };

/** For the report and the web page. The series' colours are from Okabe and Ito's palette for colour-blind readers. */
export const REPORT_STYLE = `
:root{color-scheme:light dark;--paper:#fff;--ink:#1b1f24;--soft:#59636e;--rule:#e3e7eb;--edge:#aab2bb;--panel:#f5f7f9;--spread:#c9d0d8;
--good:#007a5a;--caution:#a86400;--amber:#e69f00;--pale-amber:#e69f0088;--bad:#c02a1d;--c0:#0072b2;--c1:#d55e00;--c2:#009e73;--c3:#cc79a7;--c4:#b98200;--c5:#3a9fd8;--c6:#666}
@media(prefers-color-scheme:dark){:root{--paper:#14181d;--ink:#e6eaee;--soft:#9ba6b1;--rule:#2a3138;--edge:#59636e;--panel:#1d232a;--spread:#46505b;
--good:#3cc9a0;--caution:#f0b040;--bad:#ff7b6e;--c0:#56b4e9;--c1:#f0883e;--c5:#a5d6ff;--c6:#bbb}}
*{box-sizing:border-box}
body{margin:0;background:var(--paper);color:var(--ink);font:15px/1.5 system-ui,sans-serif}
main{max-width:1040px;margin:0 auto;padding:20px 16px 40px}
h1{font-size:24px;line-height:1.25;margin:0 0 12px;overflow-wrap:anywhere}
h2,figcaption{font-size:17px;font-weight:600;margin:26px 0 6px;overflow-wrap:anywhere}
.verdict{margin:0 0 12px;padding:12px 14px;border-left:6px solid var(--tone);background:var(--panel);font-size:17px;overflow-wrap:anywhere}
.verdict b{color:var(--tone);margin-right:6px}
.good{--tone:var(--good)}.caution{--tone:var(--caution)}.bad{--tone:var(--bad)}
.note,footer{color:var(--soft);font-size:13px;margin:6px 0 0;overflow-wrap:anywhere}
footer{margin-top:32px;padding-top:10px;border-top:1px solid var(--rule)}
.scroll{overflow:auto;max-height:520px;
background:linear-gradient(270deg,var(--paper) 40%,#0000) right/40px 100% no-repeat local,linear-gradient(0deg,var(--paper) 40%,#0000) bottom/100% 40px no-repeat local,
linear-gradient(270deg,#8886,#0000) right/14px 100% no-repeat,linear-gradient(0deg,#8886,#0000) bottom/100% 14px no-repeat}
.scroll:has(.facts){max-height:none}
table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums;width:100%}
th,td{text-align:left;vertical-align:top;padding:4px 14px 4px 0;border-bottom:1px solid var(--rule)}
thead th{position:sticky;top:0;background:var(--paper);border-color:var(--edge);vertical-align:bottom}
.grid :is(th,td){white-space:nowrap}
.facts th{color:var(--soft);font-weight:400;width:min(12.5em,32%)}.facts td{overflow-wrap:anywhere}
figure{margin:0;min-width:0}
.side-by-side{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(100%,300px),1fr));gap:0 20px}
svg{overflow:visible}
.plot{padding:8px 18px 0 58px}.plot>svg{display:block}
.x-label,.y-label{color:var(--soft);font-size:13px}.x-label{text-align:center;margin-top:20px}
text{fill:var(--soft);font-size:12px}
.rule{stroke:var(--rule)}.frame{fill:none;stroke:var(--edge)}
path{vector-effect:non-scaling-stroke}
.line{fill:none;stroke:var(--c);stroke-width:2;stroke-linejoin:round;stroke-linecap:round;stroke-dasharray:var(--dash,none)}
.s0{--c:var(--c0)}.s1{--c:var(--c1);--dash:7 5}.s2{--c:var(--c2);--dash:1 4}.s3{--c:var(--c3);--dash:9 4 1 4}
.s4{--c:var(--c4);--dash:14 5}.s5{--c:var(--c5);--dash:3 5}.s6{--c:var(--c6);--dash:9 4 1 4 1 4}
.ink{--c:var(--ink);stroke-width:1}.faint{--c:var(--edge);stroke-width:.7}.limit{--c:var(--bad);--dash:10 6;stroke-width:1.5}
.bar{stroke-dasharray:none;stroke-width:1.2}.band{fill:var(--c);opacity:.16}
.solid{fill:var(--c)}.dot{fill:var(--c);opacity:.45}.open{fill:none;stroke:var(--ink);stroke-width:1.3}
.lane{fill:var(--c);stroke:var(--c);stroke-width:2}
.ok{--c:var(--good)}.excluded{--c:var(--amber)}.alert{--c:var(--bad)}.unavailable{--c:var(--soft)}.alarm{--c:var(--ink)}.misleading{--c:#c400c4}
.world text{font-size:5px}
.cell{fill:var(--c0)}.danger{fill:var(--bad);opacity:.08}
.legend{display:flex;flex-wrap:wrap;gap:2px 18px;list-style:none;margin:6px 0 0;padding:0;font-size:13px}
.legend li{display:flex;align-items:center;gap:7px;overflow-wrap:anywhere}.legend svg{flex:none}
.sky{display:block;width:100%;max-width:360px;margin:0 auto}
.track{stroke:var(--c0);stroke-width:4;stroke-linecap:round}.sparse{stroke-width:7}.crowded{stroke-width:1.5;opacity:.6}
.crosses{fill:none;stroke:var(--bad);stroke-width:1.6}
.name{font-size:10px;fill:var(--ink);stroke:var(--paper);stroke-width:2.5;paint-order:stroke}.suspect{font-size:12px;font-weight:700}
summary{cursor:pointer;margin-top:10px;font-size:14px}
main:has(.workspace){max-width:1400px}
.tiles{display:grid;grid-template-columns:repeat(auto-fit,minmax(150px,1fr));gap:8px;margin:0}
.tiles div{padding:8px 10px;border:1px solid var(--rule);border-radius:6px;min-width:0}
.tiles :is(dt,dd){margin:0;font-size:12px;color:var(--soft);overflow-wrap:anywhere}
.tiles b{display:block;font-size:22px;line-height:1.3;color:var(--ink);font-variant-numeric:tabular-nums}
.events h2{margin-top:16px}.events .scroll{max-height:212px}
.events tr:has(button){cursor:pointer}.events tr:has(button):hover{background:var(--panel)}
.events button{min-width:24px;min-height:24px;padding:0;text-align:left;scroll-margin-top:40px;border:0;background:none;color:var(--c0);font:inherit;text-decoration:underline;cursor:pointer}
.workspace{display:grid;grid-template-columns:minmax(0,1fr);gap:0 24px;margin-top:10px}
.workspace aside{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(100%,280px),1fr));gap:0 24px;align-content:start}
.workspace figcaption{margin:12px 0 2px;font-size:15px}
@media(min-width:1000px){.workspace{grid-template-columns:minmax(0,1fr) min(30%,380px)}
.workspace aside{order:1;position:sticky;top:0;align-self:start}}
.time-plot figcaption{display:flex;flex-wrap:wrap;align-items:baseline;gap:0 10px}
.time-plot .y-label{font-weight:400;font-size:12px}
.time-plot .legend{margin:0 ${GUTTERS_PX.right}px 0 auto;gap:0 12px;font-weight:400;font-size:12px}.time-plot .legend li{gap:5px}
.time-plot output{font-weight:600;font-variant-numeric:tabular-nums}.time-plot output:empty{display:none}
.time-plot .plot{padding:${Object.values(GUTTERS_PX).join("px ")}px}.time-plot .interactive{padding:0}
.time-plot text{font-size:11px}.time-plot .note{margin:0;font-size:12px}.time-plot .s0.line,.time-plot .s1.line{stroke-width:1.6}
.time-plot .u-under{overflow:visible;z-index:1;pointer-events:none}.u-under>svg{display:block}
.time-plot .u-over{z-index:2;outline:1px solid var(--edge);cursor:crosshair}.time-plot .u-select{background:#0072b233}
.toolbar{position:sticky;top:0;z-index:3;display:flex;flex-wrap:wrap;align-items:center;gap:0 12px;padding:6px 0;background:var(--paper);border-bottom:1px solid var(--rule)}
.words{flex:1 1 100%;min-width:0;font-size:14px;font-variant-numeric:tabular-nums}
.words div{height:1.5em;margin:0;overflow:hidden;white-space:nowrap;text-overflow:ellipsis}
.buttons{display:flex;gap:4px}
.toolbar input{flex:1 1 200px;min-width:0;width:auto;min-height:32px;margin:0;padding:0;accent-color:var(--c0)}
.buttons select{min-width:0;max-width:8em;width:auto}
.buttons :is(button,select){min-width:32px;min-height:32px;white-space:nowrap;padding:4px 8px;border:1px solid var(--edge);border-radius:6px;background:var(--paper);color:inherit;font:inherit;font-size:13px;cursor:pointer}
.spread{fill:var(--spread);stroke:var(--spread);stroke-width:1;stroke-linejoin:round}.spread.excluded{--spread:var(--pale-amber)}
.used{fill:var(--good);fill-opacity:.22}.unused{fill:var(--soft);fill-opacity:.16}.unhealthy{fill:var(--c3);fill-opacity:.5}
.partial{fill:var(--c5);fill-opacity:.45}
.left-out{fill:var(--amber);fill-opacity:.5;stroke:var(--amber);stroke-width:1}
.passed{fill:var(--soft);fill-opacity:.8}.failed{fill:var(--bad);stroke:var(--bad);stroke-width:1.5}
.threshold{stroke:var(--ink);stroke-dasharray:1 3;opacity:.6}
.blamed{fill:var(--ink);font-weight:700}.followed{fill:var(--c0);font-weight:700;text-decoration:underline}
.ground{display:block;width:100%;max-width:420px;overflow:hidden;outline:1px solid var(--edge)}
.ground-track .legend{gap:0 12px;font-size:12px}
.region{font-size:12px}
.fixes,.claims{stroke:var(--c);stroke-width:5;stroke-linecap:round}.fixes.alert,.fixes.misleading{stroke-width:7}
.bound{fill:var(--c);fill-opacity:.04;stroke:var(--c);stroke-opacity:.7}.now{stroke:var(--ink);stroke-opacity:1;fill-opacity:.08}
.truth,.scale{fill:none;stroke:var(--ink);stroke-width:1;stroke-linejoin:round}.scale-text{font-size:12px}.halo{fill:none;stroke:var(--paper);stroke-width:3.5;stroke-linecap:round}
.time-bar{margin-top:14px}
@media print{.scroll,.events .scroll{max-height:none}.buttons,.toolbar input{display:none}}
@media(pointer:coarse),(max-width:480px){.buttons :is(button,select),.events button,.toolbar input{min-width:44px;min-height:44px}
summary{padding:12px 0}.events :is(th,td){padding-block:0;vertical-align:middle}.buttons{gap:2px;max-width:100%}}
@media(max-width:480px){h1{font-size:20px}.plot{padding-left:54px}.plot text{font-size:11px}.words{font-size:12px}.words div{height:3em;white-space:normal}.time-plot .legend{margin:0;width:100%}}
`;
