/** The mutants that no test can or should kill, by name, each with its reason. */
export const explainedSurvivors: Record<string, string> = {};
