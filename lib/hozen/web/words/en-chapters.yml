# What a chapter's own file does not say: its question, the labels of its results, and a label for a parameter
# whose name would not do. All of it is optional.

foundations:
  question: When should an asset that wears out be renewed? The probability that the other chapters share.
  results:
    optimal_age: Best age for a renewal [years]
    cost_rate: Cost a year

cumulative_damage:
  question: At what level of storm damage should armour blocks be renewed?
  results:
    advice_withheld: The advice is withheld
    renew_now: Renew now
    optimal_level: Damage at which to renew
    failure_probability: Chance of a failure in the service life
    limit_met: That chance is within the limit
    total_cost: Expected cost
    baseline_cost: Expected cost of waiting for failure

resistance_and_shock:
  question: How often should a weakening sea defence be rebuilt?
  results:
    optimal_age: Interval between renewals [years]
    first_renewal: Time to the first renewal [years]
    optimal_repair_level: Resistance after a repair
    failure_probability: Chance of a failure in the service life
    meets_failure_limit: That chance is within the limit
    service_cost: Expected cost [planned renewals]
    cost_with_wear: Cost with the wear left at the end
    baseline_cost_with_wear: The same, rebuilding only on failure

sewer_inspection:
  question: How often should a sewer be inspected, for a given risk?
  parameters:
    repair_cost_c: Repair cost at rank C
    repair_cost_b: Repair cost at rank B
  results:
    recommended.kind: Kind of policy advised
    recommended.intervals: Its intervals [years]
    recommended.strategy: Its repair strategy
    recommended.cost: Its cost a span and year
    recommended.risk: Its share of the time in rank A
    best_interval: Best fixed interval in the long run [years]
    best_strategy: Best strategy in the long run

repair_effect:
  question: How long does a repair's effect last, and does the repair pay?
  results:
    repair_answer: Does the repair pay?
    chance_repair_pays: Chance that it pays
    first_repair_age: Age at the first repair [years]
    best_interval: Interval between repairs [years]
    fading_detected: The effect is seen to fade
    repair_life: Life of a repair [years]
    repair_life_90: Its 90% interval [years]

pier_updating:
  question: How do surveys change one structure's forecast?
  parameters:
    noise_sd: Error of a survey
    process_sd: Process noise
    prior_cov: Prior variation
  results:
    worst_share: Share in the worst grade at the end
    worst_share_band: Its 90% band
    worst_share_year: Age at the end [years]
    limit_year: Age at which the limit is as likely as not passed [years]
    model_fits: The model passes its checks
    baseline_worst_share: Share by the national formula alone

inspection_histories:
  question: What do records tell, when grades are misread and repairs go unrecorded?
  results:
    worst_share_true: True share in the worst grade
    worst_share_pairs: Its forecast by the papers' estimator
    worst_share_chain: Its forecast by the hidden chain

maintenance_plan:
  question: What should be inspected and repaired, when, and on what budget? Start here with a ledger.
  results:
    programme_interval: "Within the budget: interval between inspections [years]"
    programme_mean_risk: "Within the budget: mean share in the worst grade"
    programme_late_risk: "Within the budget: that share in the last third"
    programme_meets_limit: "Within the budget: the risk limit is met"
    overspend_chance: "Within the budget: share of years that overspend"
    level_budget: Least level budget that meets the limit
    best_interval: "With unlimited money: interval between inspections [years]"
    repair_grades: "With unlimited money: grades to repair"
    risk: "With unlimited money: long-run share in the worst grade"
    meets_limit: "With unlimited money: the risk limit is met"
    life_cycle_cost: "With unlimited money: life-cycle cost a year"
    model_used: Model of deterioration
