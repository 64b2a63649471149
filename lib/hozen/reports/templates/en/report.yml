# The headings, captions and explanations of the owner's report and the workbook.

title: Maintenance plan
subtitle: "{{ count|counted('asset') }}; {{ first|year }}{% if last != first %} to {{ last|year }}{% endif %}"
stamp_simulated: Simulated records
note: "{{ text|note }}"
with_unit: "{{ heading }} ({{ unit }})"
footer: >-
  Made with Hozen {{ version }}. <code>plan.xlsx</code> lists the works and the assets. <code>chapter.html</code> derives
  the method and lists the cross-checks.

heading_decision: Decision
heading_cost: Cost
heading_comparison: Comparison
heading_trust: How far to trust it
heading_case: What the money buys
heading_assets: Assets
heading_period: Period
heading_priority: Rule of priority
heading_condition: Condition
heading_works: Works and their timing
heading_spending: Spending
heading_prices: Unit costs
heading_model: The forecast and its test
heading_assumptions: What this plan assumes
heading_records: What was read

# Sections
total_size: Their total size is {{ total|significant(4) }}{{ " " ~ unit if unit }}.
see_assets: The sheet “Assets” of <code>plan.xlsx</code> lists them by risk. <code>tables/assets.csv</code> has all.
period: >-
  The plan covers {{ years|counted("year") }}{% if language.dated %}, from {{ first }} to {{ last }}{% endif %}.
year_starts: >-
  {% set months = "January February March April May June July August September October November December".split() %}
  Each year starts on 1 {{ months[month - 1] }}.
  {% if month != 1 %}Inspections with a month are counted in that fiscal year, and a year alone is taken to be a
  fiscal one.{% endif %}
revise: Make it again as new inspections come in.
risk_means: >-
  <strong>Risk</strong> is the share of assets that are in the worst grade, {{ worst|quoted }}
  {%- if is_weighted %}, with each weighted by its importance
  ({{ columns|join(" × ") if columns else "the traffic that the inventory gives" }}){% endif %}. The limit set for it
  is {{ limit|percent }}.
priority_policy: >-
  An asset that is overdue, or whose last grade calls for work, is visited as the plan starts. The others are
  spread over the first interval, riskiest first, but none later than one interval after its last inspection.
  Work follows the inspection that calls for it.
priority_programme: >-
  Inspections and committed works are paid for first. The rest of each year's budget goes to the works that
  lower risk most over the whole period, with the condition left at the end priced in. So an early repair can
  come before the renewal of a worse asset. An asset with a committed work gets an earlier one too, if what that
  gains in the meantime is worth its cost.
priority_rank: >-
  Within a year, works are ranked by how sure they are, and then by the risk that they remove for their cost.
  That favours assets that are important, small or fast to wear, over those that are minor, large or slow.
priority_rivals: >-
  <strong>Worst first</strong> spends the same budget on the assets in the worst condition first.
  <strong>Repair only at failure</strong> does nothing until an asset is found in the worst grade, and then renews it.
  <strong>Work left at the end</strong> is what it would then cost to treat every asset that a work could improve.
about_works: >-
  A work is <strong>committed</strong> if the owner has fixed it, <strong>firm</strong> if it rests on what is known
  today or is all but certain, <strong>likely</strong> if it awaits an inspection and has a chance of a half or more,
  and otherwise <strong>possible</strong>. The list names the most probable works, as far as each year's money would pay for them
  in full. Beyond ten years it names only committed works. The grade is the last recorded.
following_works: >-
  <strong>A work that awaits an inspection is done only if that reads a grade under “Ordered on”.</strong>
  Inspections will drop some works and call for others, for which each year keeps a reserve. The sheet “Works” of <code>plan.xlsx</code> has
  those too. There, an asset's rows for one inspection are alternatives. Make the plan again after each round of
  inspections.
no_works: No work can be named today.

source_files: "Files: {{ files[:8]|join(', ') }}{% if files|length > 8 %} and {{ files|length - 8 }} more{% endif %}."
source_columns: >-
  Columns: {% for role, name in columns.items() %}{{ role }} “{{ name }}”{{ ", " if not loop.last }}{% endfor %}
  {%- if covariates %}; covariates {{ covariates|listed }}{% endif %}.
source_time: "Time: {{ time }}{% if span %}, from {{ span[0]|int }} to {{ span[1]|int }}{% endif %}."
source_grades: "Grades, from best to worst: {{ grades|map('quoted')|listed }}."
source_entries: >-
  Of {{ entries|count }} entries, the model used {{ (entries - set_aside.values()|sum)|count }}.
  {%- if set_aside %} Set aside: {% for reason, count in set_aside.items() %}{{ reason }}, {{ count|count }}
  {{- "." if loop.last else "; " }}{% endfor %}{% endif %}

assumed_pairs: >-
  The chance of losing a grade depends on the grade, the covariates and the group, but not on the years already
  spent in it. Inspectors grade correctly, and future years are like the recorded ones.
assumed_histories: >-
  True condition is inferred from each asset's whole history. Grading error, unrecorded works, age and an asset's
  own pace are allowed for where the records show them. Future years are like the recorded ones.
assumed_repairs_records: >-
  A repair achieves what works have achieved in the records, which may fall short of new. A renewal gives the best
  grade.
assumed_repairs_given: >-
  A repair leaves an asset in the grade set by <code>restores_to</code>. A renewal gives the best grade.
assumed_repairs_assumed: >-
  A repair gives the best grade, as a renewal does, because the model shows nothing of what works achieve.
assumed_policy: Work follows an inspection at once, with no limit on the budget.
assumed_programme: >-
  The budget holds for expected spending; a real year may need more or less. Money left in one year is not carried
  to the next.
assumed_costs: >-
  {% if has_size %}The costs of works are in proportion to size.{% else %}All assets have the same costs.{% endif %}
  Prices do not change. Yearly amounts are not discounted; life-cycle costs are, at {{ discount_rate|percent }} a year.
assumed_bands: >-
  The bands by year cover chance and the uncertainty of the fit. They leave out errors in the costs and a wrong model.
assumed_law: >-
  The plan knows nothing of your legal duties. Set <code>longest_interval</code> to the longest that they allow. An
  asset that is unsafe needs action whatever its rank.

# Captions
caption_comparison: >-
  {% if has_budget %}The same budget, inspections and years.{% else %}The same inspections.{% endif %} Risk is the
  share of assets in grade {{ worst|quoted }}{{ ", weighted by importance" if is_weighted }}. Money is in
  {{ language.unit }}.
caption_risk: Risk in each year. A real year should fall within the band nine times in ten.
alt_risk: Risk by year under the plan, with its band and the limit.
caption_risk_against_budget: >-
  Risk against budget. Each point is a budget that is the same in every year. The limit applies to the last third
  of the period.
alt_risk_against_budget: Mean risk against the yearly budget, for the programme and for worst first.
caption_frontier: >-
  Cost against risk. Each point is an interval of inspection. A policy on the frontier is the cheapest at its risk.
alt_frontier: Life-cycle cost against risk for every policy, with the risk limit and the chosen policy.
caption_condition: The expected share of assets in each grade, with 90% bands.
alt_condition: Shares of assets by grade and year, if nothing is done and under the plan.
caption_budget: Expected spending, not discounted, with the 90% band of each year's total.
alt_budget: Spending by year on inspections, repairs and renewals.
caption_grades: >-
  Assets by their last recorded grade, and the shares expected to be truly in each grade. No share
  here is weighted.
caption_assets: >-
  The riskiest assets. Risk now is the chance of the worst grade at the start. Risk ahead is that chance one
  interval later, if nothing is done.
caption_unaffordable: >-
  Works that no year's budget can pay for, if the asset is found in that grade. Costs are in {{ language.unit }}.
  {%- if count > most %} The first {{ most }} of {{ count|count }}; <code>plan.xlsx</code> has all.{% endif %}
caption_waiting: >-
  Assets in the worst grade that must wait, the year by which a work is likely, and the cost of renewal in
  {{ language.unit }}. A dash means that none is likely in the listed years.
  {%- if count > most %} The first {{ most }} of {{ count|count }}; <code>tables/waiting.csv</code> has all.{% endif %}
caption_works: >-
  The list of works. Costs are in {{ language.unit }}, if the work is done.
  {%- if count > most %} The first {{ most }} of {{ count|count }}; <code>plan.xlsx</code> has more, and
  <code>tables/works.csv</code> has all.{% endif %}
caption_years: >-
  Expected spending in {{ language.unit }}, with the 90% band of the total.
  The reserve is the part of repairs and renewals that is for possible works.
caption_hazards: >-
  Hazards: the rates per year of leaving each grade. The plan's are for a typical asset without works, by
  {{ "the model of whole histories" if model == "histories" else "the papers' model" }}, and are the result
  <code>plan_hazards</code>. The papers' estimator{{ ", at covariates of zero," if has_covariates }} is the result
  <code>hazards</code>.
caption_scores: Ranked probability scores on the held-out inspections. Lower is better.

# Codes
action_inspection: inspection
action_repair: repair
action_renew: renew
action_renewal: renewal
status_committed: committed
status_firm: firm
status_likely: likely
status_possible: possible
cause_committed: Committed for a later year
cause_excluded: Excluded by the owner
cause_excluded_at_first: Excluded at first, then outranked
cause_unaffordable: Beyond the budget
cause_outranked: Outranked, or awaits its inspection
trigger: >-
  {% if year is none %}last reading{% else %}{{ grades|map("quoted")|join(" or ") }} in {{ year|year }}{% endif %}
  {{- ", then found worst" if if_worse }}
strategy_programme: This programme
strategy_policy: This policy
strategy_worst_first: Worst first
strategy_failure_only: Repair only at failure
forecaster_histories: Whole histories
forecaster_pairs: The papers' model of pairs
forecaster_counts: Count-based matrix
forecaster_no_change: Nothing changes

# The workbook
sheet_summary: Summary
sheet_works: Works
sheet_budget: Budget
sheet_assets: Assets
sheet_assumptions: Assumptions
item_title: Plan
item_caution: Caution
item_assets: Number of assets
item_first_year: First year
item_last_year: Final year
item_interval: Interval of inspection
item_total: Spending over the period
item_level_budget: Least level budget, per year
item_gap: Optimality gap
item_risk_limit: Risk limit
item_discount_rate: Discount rate
item_hazard: Plan's hazard of grade {{ grade|quoted }}, for a typical asset
item_papers: Papers' estimator of grade {{ grade|quoted }}, at covariates of zero
item_score: "Held-out score: {{ say('forecaster_' ~ forecaster) }}"
item_unaffordable: "Beyond any year's budget: {{ say('action_' ~ action) }} {{ asset }} in grade {{ grade|quoted }}"
of_strategy: "{{ say('strategy_' ~ strategy) }}: {{ say('column_' ~ column)|lower }}"
unit_years: years
unit_per_year: per year
price_item: >-
  {{ say("action_" ~ price.kind)|capitalize }}{% if price.kind != "inspection" %} in grade {{ price.grade|quoted }}{% endif %}
price_unit: >-
  {{ currency }} per {{ say("size_unit", unit=size_unit) if price.is_per_size else "asset" }}
  {{- " (placeholder)" if price.is_placeholder }}

# Columns
column_item: Item
column_value: Value
column_unit: Unit
column_asset: Asset
column_year: Year
column_action: Action
column_cost: Cost
column_expected_cost: Expected cost
reason_summed: The year's other works, summed. <code>tables/works.csv</code> lists them.
workbook_cut: >-
  This workbook lists at most the {{ most|count }} riskiest assets, and the first {{ most|count }} works of the published
  list. <code>tables/assets.csv</code> and <code>tables/works.csv</code> have all.
column_chance: Chance
column_reason: Reason
column_trigger: Ordered on
column_cause: Why it waits
column_rank: Rank
column_status: Status
column_grade: Grade
column_group: Group
column_weight: Count
column_size: Size
column_importance: Importance
column_last_seen: Last seen
column_last_work: Work since
column_risk_now: Risk now
column_risk_ahead: Risk ahead
column_next_inspection: Next inspection
column_next_action: Next listed work
column_next_action_year: Year of that work
column_limit: Budget
column_inspection_cost: Inspection cost
column_repair_cost: Repair cost
column_renewal_cost: Renewal cost
column_total: Total
column_lower: Lower
column_upper: Upper
column_sure: Likely or surer works
column_nominal: In the published list
column_due: Due now
mark: "yes"
column_reserve: Reserve
column_inspections: Inspections
column_repairs: Repairs
column_renewals: Renewals
column_risk: Risk
column_risk_lower: Risk, lower
column_risk_upper: Risk, upper
column_worst_first_risk: Risk under worst first
column_failure_only_risk: Risk with repair only at failure
column_backlog: Assets waiting for renewal
column_seen: Last recorded
column_seen_share: Share
column_share_now: At the start
column_share_at_end: Final year, under the plan
column_share_neglected: Final year, if nothing is done
column_strategy: Strategy
column_mean_risk: Mean risk
column_final_risk: Risk at the end
column_spending: Spending a year
column_end_cost: Work left at the end
column_life_cycle_cost: Life-cycle cost a year
column_long_run_risk: Long-run risk
column_from_grade: Grade
column_hazard: The plan's hazard
column_interval: 95% interval
column_papers: Papers' estimator
