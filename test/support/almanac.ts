// One set of circular orbits, written as YUMA and as SEM (ICD-GPS-240).

/** Thirty satellites in six planes, for 2024-03-06T12:00:00: week 2304, or 256 in ten bits. */
export function walker({ count = 30, radius = 26560e3, first = 1 } = {}) {
  return Array.from({ length: count }, (_, i) => ({
    number: first + i,
    node: ((i % 6) - 2.5) * (Math.PI / 3),
    phase: (2 * Math.PI * i) / count - Math.PI,
    inclination: 0.96,
    radius,
    health: 0,
  }));
}

const [WEEK, TOA] = [256, 302400];
/** An almanac gives the node at the start of the week. */
const nodeOf = ({ node }) => ((node + 7.2921151467e-5 * TOA + Math.PI) % (2 * Math.PI)) - Math.PI;

export function yumaText(orbits) {
  const entry = (orbit) => `******** Week ${WEEK} almanac for PRN-${orbit.number} ********
ID:                         ${orbit.number}
Health:                     ${orbit.health}
Eccentricity:               0.0
Time of Applicability(s):  ${TOA}.0000
Orbital Inclination(rad):   ${orbit.inclination}
Rate of Right Ascen(r/s):   0.0
SQRT(A)  (m 1/2):           ${Math.sqrt(orbit.radius)}
Right Ascen at Week(rad):   ${nodeOf(orbit)}
Argument of Perigee(rad):   0.0
Mean Anom(rad):             ${orbit.phase}
Af0(s):                     0.0
Af1(s/s):                   0.0
week:                        ${WEEK}
`;
  return orbits.map(entry).join("\n");
}

export function semText(orbits) {
  const line = (...values) => values.map((value) => value.toExponential(14).toUpperCase()).join(" ");
  const entry = (orbit) => [
    "",
    orbit.number,
    40 + orbit.number,
    0,
    line(0, orbit.inclination / Math.PI - 0.3, 0),
    line(Math.sqrt(orbit.radius), nodeOf(orbit) / Math.PI, 0),
    line(orbit.phase / Math.PI, 0, 0),
    orbit.health,
    11,
  ];
  return `${[`${orbits.length}  CURRENT.ALM`, ` ${WEEK} ${TOA}`, ...orbits.flatMap(entry)].join("\n")}\n`;
}
