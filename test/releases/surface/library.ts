import ts from "typescript";

const isOurs = (symbol) =>
  symbol?.declarations?.some((node) => !node.getSourceFile().fileName.includes("node_modules"));
const isOptional = (symbol) => (symbol.flags & ts.SymbolFlags.Optional) !== 0;

function isPublic({ name, declarations = [] }) {
  const isHidden = (node) =>
    (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) !== 0 ||
    ts.getJSDocTags(node).some(({ tagName }) => tagName.text === "internal");
  return !/^(#|__@|prototype$)/.test(name) && !declarations.some(isHidden);
}

/**
 * Each export of each entry point, with its members, parameters and results. A type that is not exported is spelled
 * out wherever it is used, so that renaming it breaks nothing.
 *
 * @param entries The source file of each import path.
 */
export function libraryPromises(program: ts.Program, entries: Record<string, string>) {
  const checker = program.getTypeChecker();
  const promises = new Set();
  const exports = Object.entries(entries).flatMap(([entry, file]) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map((alias) => {
      const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
      return { entry, name: alias.name, symbol };
    }),
  );
  const exported = new Map(
    exports.filter(({ symbol }) => symbol.flags & ts.SymbolFlags.Type).map((each) => [each.symbol, each]),
  );
  const seenAsInput = new Set();

  /** `isInput` says that callers make the value, so that a new member which they must give would break them. */
  function describe(path, type, isInput, within = [], isDefinition = false) {
    const symbol = type.aliasSymbol ?? type.symbol;
    const isReference = type.flags & ts.TypeFlags.Object && type.objectFlags & ts.ObjectFlags.Reference;
    const typeArguments = type.aliasSymbol ? type.aliasTypeArguments : isReference && checker.getTypeArguments(type);
    const named = (name) => {
      promises.add(`${path} is ${name}`);
      const given = (typeArguments || []).filter((each) => !each.isThisType);
      for (const [index, each] of given.entries()) describe(`${path}<${index}>`, each, isInput, within);
    };
    const inner = [...within, type];

    if (!isDefinition && exported.has(symbol)) {
      const { name } = exported.get(symbol);
      named(name);
      if (isInput && !(symbol.flags & ts.SymbolFlags.Class) && !seenAsInput.has(symbol)) {
        seenAsInput.add(symbol);
        describe(name, checker.getDeclaredTypeOfSymbol(symbol), true, [], true);
      }
    } else if (within.includes(type)) {
      promises.add(`${path} recurs`);
    } else if (type.isTypeParameter()) {
      promises.add(`${path} is generic`);
    } else if (checker.isTupleType(type)) {
      promises.add(`${path} is a tuple`);
    } else if (symbol && !isOurs(symbol) && !/^(__type|Omit|Pick|Partial|Readonly|Required)$/.test(symbol.name)) {
      named(symbol.name.replace(/^ReadonlyArray$/, "Array"));
    } else if (type.isUnion()) {
      const members = type.types.filter(({ flags }) => !(flags & ts.TypeFlags.VoidLike));
      for (const member of members) describe(path, member, isInput, inner);
    } else if (type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection)) {
      describeObject(path, type, isInput, inner);
    } else {
      promises.add(`${path} is ${type.flags & ts.TypeFlags.BooleanLiteral ? "boolean" : checker.typeToString(type)}`);
    }
  }

  function describeObject(path, type, isInput, within) {
    const bases = (type.getBaseTypes() ?? []).filter((base) => exported.has(base.symbol));
    for (const base of bases) promises.add(`${path} extends ${exported.get(base.symbol).name}`);
    const isInherited = (member) => !isInput && bases.some((base) => base.getProperty(member.name) === member);
    const members = type.getProperties().filter((member) => isOurs(member) && isPublic(member) && !isInherited(member));
    const needed = members.filter((member) => !isOptional(member)).map(({ name }) => name);
    if (isInput && members.length > 0) promises.add(`${path} needs only: ${needed.sort().join(", ")}`);
    for (const member of members) {
      if (!isOptional(member)) promises.add(`${path}.${member.name} is always there`);
      describe(`${path}.${member.name}`, checker.getTypeOfSymbol(member), isInput, within);
    }
    for (const info of checker.getIndexInfosOfType(type)) describe(`${path}[]`, info.type, isInput, within);

    const constructors = type
      .getConstructSignatures()
      .filter(({ declaration }) => !declaration || isPublic({ name: "", declarations: [declaration] }));
    for (const signature of [...type.getCallSignatures(), ...constructors]) {
      if (!isInput) promises.add(`${path}() needs only ${signature.minArgumentCount} arguments`);
      for (const [index, parameter] of signature.parameters.entries()) {
        describe(`${path}(${index + 1})`, checker.getTypeOfSymbol(parameter), !isInput, within);
      }
      describe(`${path}()`, signature.getReturnType(), isInput, within);
    }
  }

  for (const { entry, name, symbol } of exports) {
    const isValue = (symbol.flags & ts.SymbolFlags.Value) !== 0;
    promises.add(`${entry} exports the ${isValue ? "value" : "type"} ${name}`);
    if (symbol.flags & ts.SymbolFlags.Type) describe(name, checker.getDeclaredTypeOfSymbol(symbol), false, [], true);
    if (isValue)
      describe(
        symbol.flags & ts.SymbolFlags.Class ? `class ${name}` : name,
        checker.getTypeOfSymbol(symbol),
        false,
        [],
        true,
      );
  }
  return promises;
}
