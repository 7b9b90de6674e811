/**
 * Who should decide each case: the model, a person, or which of a team, within their capacities.
 *
 * @module deferral
 */
export { UncertaintyError, type ErrorCode } from '../core/index.js';
export * from './assignment/assign.js';
export {
  analyzeExperts,
  cohenKappa,
  type ExpertFigures,
  type TeamAnalysis,
  type TeamRecord,
} from './experts/analysis.js';
export type {
  Category,
  ColumnRoles,
  ProtectedGroup,
  TableDescription,
} from './experts/description.js';
export * from './experts/drift.js';
export type { FeatureOptions } from './experts/features.js';
export {
  generateExperts,
  type ExpertTeam,
  type SyntheticExpert,
  type TeamOptions,
} from './experts/generate.js';
export type { ExpertGroup, NormalTarget } from './experts/groups.js';
export {
  makeScenario,
  type BatchScheme,
  type CapacityScheme,
  type Scenario,
  type ScenarioOptions,
} from './experts/scenario.js';
export type { Table } from './experts/table.js';
export * from './learned/compare-confidence.js';
export type { DeferralData } from './learned/data.js';
export {
  LceSurrogate,
  MixtureOfExperts,
  OVASurrogate,
  RealizableSurrogate,
  type JointMethod,
  type SurrogateOptions,
} from './learned/joint.js';
export type { TriageStrategy } from './learned/losses.js';
export type { DeferralMethod, DeferralOptions } from './learned/method.js';
export type {
  DeferralFitResult,
  Deferrals,
  DeferralSearchResult,
  TestedDeferrals,
} from './learned/results.js';
export * from './learned/selective.js';
export * from './learned/synthetic.js';
export type { DeferralFitOptions, UpdateOptions } from './learned/training.js';
export * from './learned/triage.js';
export * from './matching/bandit.js';
export type { Human, HumanMatching, MatchingTask, RecordedAnswer } from './matching/humans.js';
export {
  matchingOutcome,
  partialMatching,
  type Matching,
  type MatchingOutcome,
  type MatchingProblem,
  type PartialMatching,
} from './matching/partial-matching.js';
export { matchingPools, type MatchingPools, type MatchingPoolsOptions } from './matching/pools.js';
export * from './matching/regret.js';
export * from './metrics.js';
export type { Cases, CostOptions, TopLabelCases } from './routing/cases.js';
export * from './routing/cost.js';
export * from './routing/estimator.js';
export type { ExpertHistory } from './routing/history.js';
export { route, type Routed, type RouteOptions } from './routing/route.js';
export type { RoutingStrategy } from './routing/strategies.js';
