# Sentences that only the chapter uses. The chapter is in English.

what_was_read: >-
  The records give {{ read.latest|length|counted("graded asset") }} and
  {{ read.pairs|length|counted("usable pair") }}, with a median interval of {{ "%.1f"|format(interval) }} years.
  The grades, from best to worst, are {{ read.grades|map("quoted")|listed }}.
  {% if read.set_aside %}<code>tables/set_aside.csv</code> lists each entry that was set aside, with its file
  and line.{% endif %}
improved_pairs: >-
  The grade improved in {{ count|counted("pair") }}, which the papers' model takes as repairs and leaves out.
  That can bias its hazards either way. Inspectors' disagreement makes them too high, because disagreement in
  the other direction stays in. A repair that hid a decline makes them too low.
understood: <strong>What was read.</strong> Check it before you rely on the plan.
understood_line: "<strong>{{ label }}:</strong> {{ text }}"
hazards_caption: >-
  The papers' estimator: hazards per year and mean times without repair{% if typical %}, for a typical asset:
  {% for name, value in typical.items() %}{{ name }} = {{ value if value is string else value|significant(4) }}
  {{- ", " if not loop.last }}{% endfor %}{% endif %}.
effects: >-
  {% if faster %}Deterioration is clearly faster with {{ faster|listed }}.{% endif %}
  {% if slower %}Deterioration is clearly slower with {{ slower|listed }}.{% endif %}
  {% if not (faster or slower) %}No covariate has a clear effect.{% endif %}
  {% if has_numbers %}For a number, the effect is that of a higher value.{% endif %}
  {% if has_categories %}A category is compared with the typical asset's.{% endif %}
  These are associations, and need not be causes.
groups_alike: The groups differ no more than chance would make them, so all get the same hazards.
groups_differ: >-
  {% if p < 0.05 %}The {{ count|count }} groups differ by more than chance explains
  {%- else %}The differences among the {{ count|count }} groups may be chance{% endif %}
  ({{ "p < 0.0001" if p < 0.0001 else "p = %.2g"|format(p) }}).
  {% if fastest %}Fastest, as a multiple of the average pace:
  {% for name, pace in fastest.items() %}{{ name }} ({{ "%.2f"|format(pace) }}){{ ", " if not loop.last }}
  {%- endfor %}.{% endif %}
redrawn: >-
  The hazards are estimates, so the choice was made again for {{ draws|count }} draws of them. The policy was
  within the limit in {{ best.within_limit|whole_percent }} of the draws, and was the one chosen in
  {{ best.chosen|whole_percent }}.
none_is_sure: No policy was within the limit in 95% of them.
also_sure: It is also the cheapest policy that is 95% sure to meet the limit.
before_you_act: "Before you act on it:"
simulated_file: <code>tables/simulated_records.csv</code> holds them.
test_of_all: <strong>On every next inspection.</strong>
test_of_pairs: <strong>The papers' model, on pairs that did not improve.</strong>
costs_caption: Costs, in {{ language.unit }}.
repairs_caption: The chance that a repair leaves an asset in each grade.
small_example: >-
  To work on every asset found below the best grade costs {{ kept_up.cost|significant }} a year for each asset,
  by the library's exact solver, and leaves a risk of {{ kept_up.risk|percent }}. On that money the plain version
  gives {{ plain|percent }}. On {{ funds }} a year it keeps up what it can and leaves the rest in the worst
  grade for ever, so that risk is {{ risk|percent }}. One unit of money is then worth {{ money|significant }}
  years of an asset in the worst grade.
  The end prices of the three lower grades are {{ ends|map("significant")|listed }} such years. Here each is the
  cost of putting the asset right, at that price of money.
programme_results_are: those of the programme, within your budget_limit
policy_results_are: >-
  {{ "for unlimited money, so NOT those of your programme" if has_budget else "those of the plan, which has no budget" }}
hazards_are: "the papers' estimator{{ ', at covariates of zero' if has_covariates }}"
plan_hazards_are: >-
  those of {{ "whole histories" if model == "histories" else "the papers' model" }}, for a typical asset without works
caption_groups: >-
  Each group's pace against the average, with 95% intervals. <code>tables/groups.csv</code> has all.
alt_groups: Each group's hazard multiplier.
caption_calibration: >-
  The papers' model on held-out pairs, binned by their forecast, with 95% intervals. Points on the line were
  forecast well. Points below it deteriorated less often than forecast.
alt_calibration: The share of held-out pairs that dropped a grade, against the forecast chance.
