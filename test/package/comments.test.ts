// The published types are the reference for every field, so each needs its comment.
import { readFileSync } from "node:fs";
import { relative } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";

const ENTRIES = Object.values(JSON.parse(readFileSync("package.json", "utf8")).exports).flatMap(
  ({ types }) => types ?? [],
);

/** The declarations of all that the entries export, and of every type that those mention. */
function publicDeclarations() {
  const program = ts.createProgram(ENTRIES, { module: ts.ModuleKind.NodeNext, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const found = new Set();
  const add = (symbol) => {
    const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    for (const declaration of target?.declarations ?? []) found.add(declaration);
  };
  const mentions = (node) => {
    if (ts.isTypeReferenceNode(node)) add(checker.getSymbolAtLocation(node.typeName));
    if (ts.isExpressionWithTypeArguments(node)) add(checker.getSymbolAtLocation(node.expression));
    ts.forEachChild(node, mentions);
  };
  for (const entry of ENTRIES)
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry))).forEach(add);
  for (const declaration of found) mentions(declaration);
  return [...found];
}

/** A type that is written inside a field is described by that field's comment. */
function fieldsOf(node) {
  const fields = [...((ts.isTypeAliasDeclaration(node) ? node.type : node).members ?? [])];
  return fields.filter((field) => field.name && !(ts.getCombinedModifierFlags(field) & ts.ModifierFlags.Private));
}

test("every exported function and every public field has its comment", () => {
  const declarations = publicDeclarations();
  const named = [...declarations.filter(ts.isFunctionDeclaration), ...declarations.flatMap(fieldsOf)];
  expect(named.length).toBeGreaterThan(400);
  const labelOf = ({ name, parent }) =>
    `${relative("dist/types", parent.getSourceFile().fileName)} ${(parent.name ?? parent.parent?.name)?.text ?? ""}.${name.getText()}`;
  // Overloads share one comment.
  const described = new Set(named.filter(({ jsDoc }) => jsDoc).map(labelOf));
  expect(named.map(labelOf).filter((label) => !described.has(label))).toEqual([]);
});
