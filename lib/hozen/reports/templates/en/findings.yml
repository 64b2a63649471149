# What a plan finds, for the owner's report, the workbook and the chapter. Each entry is a Jinja template.

# Forms
money: "{{ amount }} {{ language.unit }}"
no_currency: units
year: "{{ 'year ' if not language.dated }}{{ year }}"
quoted: "{% if ' ' in grade %}“{{ grade }}”{% else %}{{ grade }}{% endif %}"
listed: "{{ items[:-1]|join(', ') }}{{ ' and ' if items|length > 1 }}{{ items[-1] }}"
counted: "{{ count|count }} {{ noun }}{{ 's' if count|round != 1 }}"
range: "{{ lower }} to {{ upper }}"
tiny_share: under 0.0001%
untranslated: "{{ text }}"
every: "every {{ 'year' if interval == 1 else interval ~ ' years' }}"
size_unit: "{{ unit or 'unit of size' }}"

# The policy
rule: >-
  {{ say("every", interval=interval) }}
  {%- if repaired %}, repair what is found in grade{{ "s" if repaired|length > 1 }}
  {{ repaired|map("quoted")|listed }},{% endif %} and renew what is found in grade {{ renewed|quoted }}
policy: >-
  <strong>Inspect {{ say("rule", **rule) }}.</strong> Of the {{ compared|count }} policies compared, this is the
  cheapest that keeps the long-run share of assets in the worst grade{{ ", weighted by importance," if is_weighted }}
  within {{ limit|percent }}. That share is
  {{ best.risk|percent }} (90% band {{ best.risk_lower|percent }} to {{ best.risk_upper|percent }}), and the
  chance that it meets the limit is about {{ best.within_limit|whole_percent }}.
no_policy: >-
  <strong>No policy meets the risk limit of {{ limit|percent }}.</strong> The safest is to inspect
  {{ say("rule", **rule) }}. It still leaves {{ best.risk|percent }} (90% band {{ best.risk_lower|percent }} to
  {{ best.risk_upper|percent }}) of the assets in the worst grade in the long run
  {{- ", weighted by importance" if is_weighted }}. Raise the limit, or find measures other than these.
safer: >-
  To be 95% sure of meeting it, inspect {{ say("rule", **rule) }}.
  {%- if change is not none %} That changes the cost by {{ "%+.1f"|format(100 * change) }}%.{% endif %}
life_cycle_cost: The life-cycle cost is about {{ cost|money }} a year.
policy_spending: >-
  The first year{% if year %}, {{ year|year }},{% endif %} needs about {{ first|money }}
  {%- if waiting %}. The last grade of {{ waiting|counted("asset") }} already calls for work, and that sum
  includes as much of it as a new inspection is expected to confirm
  {%- endif %}.{% if later is not none %} After that, the yearly need averages {{ later|money }}.{% endif %}
no_budget: >-
  No budget was set. Give <code>budget_limit</code> for a programme within one, compared with worst first.
outlook: >-
  Before the plan's first works, an expected {{ now|percent }} of the assets are in the worst grade. By the middle of
  {{ year|year }} that becomes {{ neglected|percent }} if nothing is done, and {{ planned|percent }} under the plan.
years_over_limit: >-
  The limit applies to the long run. Risk is above it in {{ over }} of these {{ years|counted("year") }}, and
  peaks at {{ peak|percent }}.

# The programme
programme: >-
  <strong>Inspect {{ say("every", interval=interval) }}, and carry out the works of this programme within a budget of
  {% if least == most %}{{ most|limit }}{% else %}{{ least|limit }} to {{ most|limit }}{% endif %} a year.</strong>
programme_withheld: >-
  <strong>Do not adopt this programme as it stands: the budget cannot pay for inspections
  {{ say("every", interval=interval) }}.</strong> What follows is the most that
  {% if least == most %}{{ most|limit }}{% else %}{{ least|limit }} to {{ most|limit }}{% endif %} a year would do.
programme_works: >-
  In the first {{ "year" if years == 1 else years ~ " years" }} it expects {{ repairs|counted("repair") }} and
  {{ renewals|counted("renewal") }}.
  {% if listed %}The list names {{ listed|counted("work") }}, of which {{ sure|count }}
  {{ "is" if sure == 1 else "are" }} at least likely. Inspections to come will settle the rest.{% endif %}
programme_cost: >-
  Inspections and works are expected to cost {{ first.total|full_money }} in {{ year|year }} (90% band
  {{ first.lower|in_full }} to {{ first.upper|in_full }}), and {{ total|full_money }} over {{ years|counted("year") }}.
  Expected spending is within the budget in every year.
overspending: >-
  {% if chance < 0.005 %}Real spending passed it in under 1% of the simulated years.{% else %}<strong>Real spending
  passes it in about {{ chance|whole_percent }} of years</strong>{% if large >= 0.005 %}, and by over a quarter in
  {{ large|whole_percent }}{% endif %}. Putting works off instead raises the risk.{% endif %}
gain: >-
  {% if gain %}{{ gain|abs|whole_percent }} {{ "lower" if gain > 0 else "higher" }} than{% else %}about the same as{% endif %}
gains: >-
  The programme's mean risk is {{ say("gain", gain=worst_first) }} that of worst first, and
  {{ say("gain", gain=failure_only) }} that of repair only at failure.
riskier: >-
  <strong>But {% for rival in rivals %}{{ say("strategy_" ~ rival)|lower }}{{ " or " if not loop.last }}{% endfor %}
  is safer in {% if count > 1 %}{{ count }} of the years up to {% endif %}{{ last|year }}.</strong>
early_risk: >-
  Over the first {{ years }} years, risk averages {{ risk.programme|percent }} under the programme,
  {{ risk.worst_first|percent }} under worst first and {{ risk.failure_only|percent }} with repair only at failure.
gap: >-
  {% set rounded_up = (100 * gap)|round(1, "ceil") %}
  With the condition at the end priced in, no programme on these inspections can be more than
  {{ "%.1f"|format([rounded_up, 0.1]|max) }}% better.
backlog_cleared: The assets that wait for renewal are all but cleared by the end of {{ year|year }}.
left_waiting: >-
  <strong>{{ count|counted("asset") }} last recorded in grade {{ grade|quoted }}, or probably in it,
  {{ "has" if count == 1 else "have" }} no firm or likely work in the first year.</strong>
  {% if names and years > 1 %}Of these, {{ unlisted|count }} {{ "has" if unlisted == 1 else "have" }} none within
  {{ years }} years: {{ names|join(", ") }}{{ " and others" if has_more }}.{% endif %}
  Check that each is safe, or list its work under <code>committed</code>. <code>tables/waiting.csv</code> has all.
level_budget: >-
  The least level budget that keeps risk within {{ limit|percent }}, over the last third of the period, is
  {{ amount|money }} a year.

# Costs
per_size: >-
  <strong>Repair and renewal costs are per {{ say("size_unit", unit=unit) }}, not per asset.</strong> Size is
  {{ say("size_source", columns=columns) }}. An asset of average size, {{ mean|significant }}{{ " " ~ unit if unit }},
  costs {{ renewal|money }} to renew. Inspections are priced per asset.
size_source: "{{ columns|join(' × ') if columns else 'the deck area that the inventory gives' }}"
size_unasked: >-
  The inventory's deck areas were used as sizes, so your repair and renewal costs were multiplied by them. If
  those costs are per asset, set <code>size</code> to <code>"-"</code>.
placeholders: >-
  <strong>The {{ kinds|listed }} {{ "costs are placeholders" if kinds|length > 1 else "cost is a placeholder" }}.</strong>
  {% if has_budget %}What the budget buys, and which works come first, depend on the costs. Give yours before
  you adopt this programme.{% else %}The policy and the budget depend on the costs.{% endif %}
no_unit: The unit of the costs was not given. Set <code>currency</code>.

# The records
simulated: <strong>The records are simulated.</strong> This plan is an example, for no real network.
simulated_districts: >-
  <strong>These records are simulated.</strong> They follow 1,500 imaginary bridges in 12 districts, with hazards
  of {{ hazards|join(", ") }} a year inland and without traffic. Some repairs, blanks and repeated rows are mixed
  in. The records come from the model itself, so they flatter it.
simulated_five_yearly: >-
  <strong>These records are simulated.</strong> They follow the imaginary bridges of a town, inspected every five
  years, with hazards of {{ hazards|join(", ") }} a year. Most found in the two worst grades are then repaired or
  rebuilt. The records come from a model like the one fitted, so they flatter it.
no_scale: >-
  No <code>scale</code> was given. Check that {{ best|quoted }} is the best grade and {{ worst|quoted }} the worst.
covers: The plan covers {{ count|counted("asset") }}.
retired: It leaves out {{ count|count }} that <code>retired_after</code> takes to be gone.
no_dates: >-
  The records have no dates, so each asset is taken to have just been inspected. Without a column of ids, each
  row is taken to be a different asset.
only_ages: >-
  The records give ages or times since a start, and no calendar dates, so each asset is taken to have been
  inspected a year before the plan starts.
long_unseen: >-
  For {{ count|count }} of them, the last inspection is over {{ years }} years old. To leave out assets that are
  gone, set <code>retired_after</code>.
works_unused: >-
  <strong>The works recorded since the last inspections were not used,</strong> so the plan may order them again.
  Make it with the current chapter, or give them to <code>plan_maintenance</code> as <code>works</code>.
grave_note: <strong>{{ text|note }}</strong>
no_font: >-
  No Japanese font was found, so the figures are labelled in English. Install <code>Noto Sans CJK JP</code> (on
  Debian or Ubuntu, <code>apt install fonts-noto-cjk</code>), and run the plan again.

# The model and its test
model_histories: >-
  The plan uses the model of whole histories{{ ", which the held-out test favoured" if why == "favoured" }}
  {{- ", as asked, though the held-out test favoured the papers' model" if why == "overruled" }}.
model_pairs: >-
  The plan uses the papers' model of pairs of inspections{{ ", which the held-out test favoured" if why == "favoured" }}
  {{- ", as asked. Its test leaves out every grade that improved" if why == "asked" }}.
untested: <strong>The model is untested</strong>, because the records are too few to hold any out.
outcome: >-
  {% if outcome == "beat" %}beat {{ rival }}
  {% elif outcome == "narrowly_beat" %}narrowly beat {{ rival }}
  {% elif outcome == "unclear" %}did not clearly beat {{ rival }}
  {% elif outcome == "no_better" %}did no better than {{ rival }}
  {% else %}<strong>lost to {{ rival }}</strong>{% endif %}
standing: >-
  On held-out inspections the model {{ say("outcome", outcome=outcomes.counts, rival="the count-based matrix") }},
  and {{ say("outcome", outcome=outcomes.no_change, rival="“nothing changes”") }}.
bias: >-
  It forecast {% if event == "dropped" %}{{ forecast|counted("drop") }} in grade
  {%- else %}{{ forecast|counted("arrival") }} in the worst grade{% endif %}
  where there {{ "was" if seen|round == 1 else "were" }} {{ seen|count }}, so the plan may
  <strong>{{ "overstate" if forecast > seen else "understate" }}</strong> risk and cost by more than its bands show.
rough: Treat its forecasts as rough.
held_out_assets: >-
  The records do not divide well into earlier and later pairs of the same assets. The assets were dealt into
  parts instead, and each part was forecast from the others: {{ count|counted("pair") }} in all. This cannot
  show whether the pace changes over the years.
held_out_ages: >-
  The model was fitted to the inspections up to an age or time of {{ cutoff|significant }} years, and forecast
  the {{ count|counted("pair") }} that ended later.
held_out_dates: >-
  The model was fitted to the inspections up to {{ language.year.day(cutoff) if cutoff % 1 else cutoff|int }}, and
  forecast the {{ count|counted("pair") }} that ended later.
expected_and_seen: >-
  It expected {{ forecast.dropped|count }} of those pairs to drop a grade, and {{ seen.dropped|count }} did. It
  expected {{ forecast.reached_worst|count }} to reach the worst, and {{ seen.reached_worst|count }} did.
unidentified: >-
  <strong>The records cannot identify {{ names|listed }}.</strong> The plan uses the middle of the range that they
  allow, which is little more than a guess.
few_pairs: With only {{ count|counted("pair") }}, the bands themselves may be rough.
longest_interval: >-
  The interval is the longest allowed (<code>longest_interval</code>). A longer one might cost less.

# The notes of hozen.planning.results
named: >-
  {{ names|join(", ") }}{% if has_more %} and others in <code>tables/noted_assets.csv</code>{% endif %}
note_typical_size: >-
  {{ count|counted("asset") }} had no size, and got the median, {{ value|significant }}.
note_typical_importance: >-
  {{ count|counted("asset") }} had no importance, and got the median, {{ value|significant }}.
note_repairs_assumed: >-
  The records do not show what a repair does in {{ count|counted("grade") }}. There it is taken to give the best
  grade, which may flatter repairs. <code>restores_to</code> sets another.
note_pace_held: >-
  The pace of deterioration changes with age or date. Each asset keeps its mean pace of the first
  {{ years|counted("year") }}, so later years are less sure.
note_budget_extended: >-
  The budget lists {{ given|counted("year") }}. Its last amount, {{ value|limit }}, is kept for the others.
note_budget_cut: >-
  The budget lists {{ given|counted("year") }}. Those after the first {{ used|count }} are beyond
  <code>horizon</code>, and are not used.
note_inspections_unpaid: >-
  <strong>The budget cannot pay for the inspections</strong> in {{ count|counted("year") }}, from {{ year|year }},
  so some are put off. They need {{ needed|money }} a year on average.
note_unaffordable: >-
  <strong>{{ count|counted("asset") }} could need a work that no year's budget can pay for.</strong> Such works
  are left out of the programme and its bound, and need money of their own.
  <code>tables/unaffordable.csv</code> names them.
note_unaffordable_later: >-
  <strong>After {{ year|year }}, no year's budget can pay to renew {{ count|counted("asset") }}</strong> that an
  earlier year could. One that reaches the worst grade then stays in it. See
  <code>tables/unaffordable_later.csv</code>.
note_renewed_before_commitment: >-
  To keep {{ count|counted("asset") }} safe, the programme is likely to renew {{ "it" if count == 1 else "them" }}
  before a committed work, and pays for both: {{ named|html }}. Bringing the commitment forward would save one of
  the two.
note_works_assumed: >-
  A work is recorded on {{ count|counted("asset") }} since the last inspection: {{ named|html }}. The model does not
  show what works achieve, so each is taken to have given the best grade, or for a repair any
  <code>restores_to</code>. Check that each did.
note_works_in_plan: >-
  <strong>Works recorded for {{ year|year }} or later are not counted, in cost or in condition.</strong> They are on
  {{ count|counted("asset") }}: {{ named|html }}. List them under <code>committed</code>. If they are done already,
  set <code>first_year</code> after them.
note_sampled: >-
  The plan covers every asset. Its bands, its level budget and its risk at other budgets come from samples of up to
  {{ count|count }}. The bands are therefore somewhat wide, and the level budget is not tried on every asset.
  Before you ask for that amount, run it as <code>budget_limit</code>.
note_works_ahead: >-
  <strong>Works dated after {{ year|year }}, the last year of inspections, are taken to be done.</strong> They are on
  {{ count|counted("asset") }}: {{ named|html }}. Leave out any that were only planned, or their assets will be passed over.
note_register_ends: >-
  <strong>Of the works since each asset's last inspection, none is recorded after {{ year|year }}.</strong>
  If the register is out of date, the plan may renew assets
  that are mended already. Check the {{ count|counted("asset") }} last recorded in the worst grade: {{ named|html }}.
note_presumed_mended: >-
  <strong>{{ count|counted("asset") }} last recorded in the worst grade {{ "is" if count == 1 else "are" }} given a fair
  chance of having been mended,</strong> by works that are not on record: {{ named|html }}. Any that was not still
  needs renewal. A full and current list of works, as <code>works_file</code>, would settle it.
note_repairs_become_renewals: >-
  <strong>A committed repair will probably find {{ count|counted("asset") }} in the worst grade, which takes a
  renewal:</strong> {{ named|html }}. The budget prices each as found, at {{ extra|money }} more in all than the repairs.
  If a repair will really do, give its <code>cost</code>.
note_repairs_priced_as_found: >-
  The committed repairs of {{ count|counted("asset") }} are budgeted at {{ value|money }}, for the grades expected in
  their years: {{ named|html }}. As last inspected or mended, they would cost {{ today|money }}. One that finds
  the worst grade becomes a renewal.
note_repairs_may_not_do: >-
  <strong>A committed repair may find {{ count|counted("asset") }} in the worst grade, and is taken to mend
  {{ "it" if count == 1 else "them" }} at a repair's cost:</strong> {{ named|html }}. If that grade takes a renewal, expect
  {{ extra|money }} more, which is not in the budget.
note_inspections_levelled: >-
  More inspections fall due at first than a year's share. To make later years equal, an extra one is made of
  {{ count|counted("asset") }} by {{ year|year }}, before the interval is over. The budget includes them.
note_backlog_remains: >-
  <strong>This budget never clears the backlog.</strong> At the end, about {{ [count, 1]|max|counted("asset") }}
  found in the worst grade will still wait for renewal.
note_limit_missed: >-
  <strong>This budget misses the risk limit.</strong> Risk averages {{ risk|percent }} over the last third of
  the period.
note_budget_unspent: >-
  {{ share|whole_percent }} of the budget is left unspent, because more works would gain nothing.
note_no_level_budget: >-
  <strong>No level budget meets the risk limit.</strong> With unlimited money, risk still averages
  {{ risk|percent }} over the last third of the period.
note_end_discounted: >-
  To keep mean risk within that of worst first, the condition left at the end counts for only
  {{ weight|whole_percent }} of its price.
note_worst_first_adopted: No programme was found that beats worst first, so that is the programme.
note_gain_needs_slack: >-
  Single works are large beside the budget. If no year may overspend, expect more risk, and a smaller gain over
  worst first or none.
note_wide_gap: The programme is not shown to be closer to the best than {{ gap|percent }}.

# The reasons of hozen.planning.results
reason_committed: Committed by the owner
reason_as_found: Committed. Priced as found, and renewed if in the worst grade
reason_important: "Important: {{ importance_ratio|significant(2) }} × median"
reason_small: "Small: {{ size_ratio|significant(2) }} × median"
reason_fast: "Fast to wear: {{ pace_ratio|significant(2) }} × median"
reason_minor: "Minor: {{ importance_ratio|significant(2) }} × median"
reason_large: "Large: {{ size_ratio|significant(2) }} × median"
reason_slow: "Slow to wear: {{ pace_ratio|significant(2) }} × median"
reason_condition: Its condition
