# What a plan finds, in Japanese. The names are those of ../en/findings.yml. Line breaks are dropped.

# Forms
money: "{{ amount }}{{ ' ' if language.unit[:1].isascii() }}{{ language.unit }}"
no_currency: 費用単位
year: "{{ year }}{{ '年目' if not language.dated else '年' if language.year.month == 1 else '年度' }}"
quoted: "{% if grade|length > 2 %}「{{ grade }}」{% else %}{{ grade }}{% endif %}"
listed: "{{ items|join('・') }}"
counted: "{{ count|count }}{{ noun }}"
range: "{{ lower }}〜{{ upper }}"
tiny_share: 0.0001%未満
untranslated: "（次の注意は訳がないため、原文のまま示します：{{ text }}）"
every: "{{ '毎年' if interval == 1 else interval ~ '年に1回' }}"
size_unit: "{{ unit or '単位規模' }}"

# The policy
rule: |
  {{ say("every", interval=interval) }}点検し、
  {% if repaired %}健全度{{ repaired|map("quoted")|listed }}の施設は修繕、{% endif %}
  健全度{{ renewed|quoted }}の施設は更新
policy: |
  <strong>{{ say("rule", **rule) }}します。</strong>
  比較した{{ compared|count }}通りの管理方針のうち、最も悪い健全度にある施設の割合{{ "（重要度で重み付け）" if is_weighted }}を
  長期的に{{ limit|percent }}以下に保つ、
  最も安価な方針です。その割合は{{ best.risk|percent }}（90%区間 {{ best.risk_lower|percent }}〜{{ best.risk_upper|percent }}）で、
  管理目標を満たす確率は約{{ best.within_limit|whole_percent }}です。
no_policy: |
  <strong>管理目標（{{ limit|percent }}以下）を満たす管理方針はありません。</strong>
  最も安全なのは、{{ say("rule", **rule) }}する方針ですが、それでも長期的に施設の{{ best.risk|percent }}
  （90%区間 {{ best.risk_lower|percent }}〜{{ best.risk_upper|percent }}）が最も悪い健全度となります
  {{ "（重要度で重み付けした割合）" if is_weighted }}。
  管理目標を見直すか、別の対策を検討してください。
safer: |
  95%の確率で管理目標を満たすには、{{ say("rule", **rule) }}します。
  {% if change is not none %}その場合の費用の増減は{{ "%+.1f"|format(100 * change) }}%です。{% endif %}
life_cycle_cost: ライフサイクルコストは年あたり約{{ cost|money }}です。
policy_spending: |
  初年度{% if year %}（{{ year|year }}）{% endif %}の必要額は約{{ first|money }}です
  {% if waiting %}（直近の点検で対策が必要とされた{{ waiting|count }}施設のうち、再点検で必要と確認される見込みの分を含む）{% endif %}。
  {% if later is not none %}翌年度以降は年平均{{ later|money }}です。{% endif %}
no_budget: |
  予算の上限は設定していません。<code>budget_limit</code> を指定すると、予算内の計画を作成し、状態の悪い順に対策する場合と比較します。
outlook: |
  計画開始時点で最も悪い健全度にある施設は{{ now|percent }}と推定されます。
  {{ year|year }}の半ばには、対策をしなければ{{ neglected|percent }}、本計画では{{ planned|percent }}となる見込みです。
years_over_limit: |
  管理目標は長期的な水準に対するものです。{{ years }}年間のうち{{ over }}年はこれを上回り、最大で{{ peak|percent }}となります。

# The programme
programme: |
  <strong>{{ say("every", interval=interval) }}点検し、年間
  {% if least == most %}{{ most|limit }}{% else %}{{ least|limit }}〜{{ most|limit }}{% endif %}
  の予算の範囲内で、本計画の修繕・更新を実施します。</strong>
programme_withheld: |
  <strong>この予算では{{ say("every", interval=interval) }}の点検を実施できないため、本計画をこのまま採用することはできません。</strong>
  以下は、年間{% if least == most %}{{ most|limit }}{% else %}{{ least|limit }}〜{{ most|limit }}{% endif %}で実施できる範囲を示したものです。
programme_works: |
  当初{{ years }}年間で、修繕{{ repairs|count }}件、更新{{ renewals|count }}件を見込みます。
  {% if listed %}一覧に掲げる{{ listed|count }}件のうち実施確率が50%以上のものは{{ sure|count }}件で、
  その他は今後の点検結果に応じて決定します。{% endif %}
programme_cost: |
  点検と対策の費用は、{{ year|year }}が{{ first.total|full_money }}（90%区間 {{ first.lower|in_full }}〜{{ first.upper|in_full }}）、
  {{ years }}年間の合計が{{ total|full_money }}の見込みです。見込額はどの年度も予算の範囲内です。
overspending: |
  {% if chance < 0.005 %}実際の所要額が予算を超える年度は、試算では1%未満でした。{% else %}
  <strong>実際の所要額は約{{ chance|whole_percent }}の確率でその年度の予算を超えます</strong>
  {% if large >= 0.005 %}（25%を超える超過は{{ large|whole_percent }}）{% endif %}。超過分を先送りすると、リスクは高くなります。{% endif %}
gain: |
  {% if gain %}より{{ gain|abs|whole_percent }}{{ "低く" if gain > 0 else "高く" }}{% else %}と同程度に{% endif %}
gains: |
  本計画の平均リスクは、状態の悪い順に対策する場合{{ say("gain", gain=worst_first) }}、
  事後保全{{ say("gain", gain=failure_only) }}なります。
riskier: |
  <strong>ただし、{{ last|year }}{% if count > 1 %}までのうち{{ count }}年{% endif %}は、
  {% for rival in rivals %}{{ say("strategy_" ~ rival) }}{{ "または" if not loop.last }}{% endfor %}のほうが低リスクです。</strong>
early_risk: |
  当初{{ years }}年間の平均リスクは、本計画{{ risk.programme|percent }}、状態の悪い順{{ risk.worst_first|percent }}、
  事後保全{{ risk.failure_only|percent }}です。
gap: |
  {% set rounded_up = (100 * gap)|round(1, "ceil") %}
  期末の状態も含めて評価すると、同じ点検のもとでの改善の余地は最大でも{{ "%.1f"|format([rounded_up, 0.1]|max) }}%です。
backlog_cleared: 更新の積み残しは{{ year|year }}の末までにほぼ解消する見込みです。
left_waiting: |
  <strong>健全度{{ grade|quoted }}と判定または推定される{{ count|count }}施設は、初年度の対策が見込まれていません。</strong>
  {% if names and years > 1 %}うち{{ unlisted|count }}施設（{{ names|join("、") }}{{ " ほか" if has_more }}）は、{{ years }}年以内にも見込まれていません。{% endif %}
  安全性を確認し、必要な対策は <code>committed</code> に指定してください（一覧は <code>tables/waiting.csv</code>）。
level_budget: |
  計画期間の最後の3分の1でリスクを管理目標（{{ limit|percent }}）以下に保つために必要な平準化予算は、年間{{ amount|money }}です。

# Costs
per_size: |
  <strong>修繕費と更新費は、1施設あたりではなく{{ "1" if unit }}{{ say("size_unit", unit=unit) }}あたりの単価です。</strong>
  規模は{{ say("size_source", columns=columns) }}で、平均的な規模（{{ mean|significant }}{{ unit or "" }}）の施設の更新費は
  {{ renewal|money }}です。点検費は1施設あたりです。
size_source: "{{ columns|join('×') if columns else '台帳の橋面積' }}"
size_unasked: |
  台帳の橋面積を規模として用い、指定された修繕費と更新費に乗じています。1施設あたりの費用であれば、
  <code>size</code> に <code>"-"</code> を指定してください。
placeholders: |
  <strong>{% for kind in kinds %}{{ say("action_" ~ kind) }}費{{ "・" if not loop.last }}{% endfor %}は仮の値です。</strong>
  {% if has_budget %}予算で実施できる対策とその順位は単価によって変わります。実際の単価を指定してから計画を採用してください。
  {% else %}管理方針と必要額は単価によって変わります。{% endif %}
no_unit: |
  費用の単位が指定されていないため、金額は円に換算していません。<code>currency</code> に「万円」「百万円」などを指定してください。

# The records
simulated: <strong>点検記録は模擬データです。</strong>この計画は作成例であり、実在の施設のものではありません。
simulated_districts: |
  <strong>この記録は模擬データです。</strong>12地区の架空の橋梁1,500橋について、内陸・交通量0でのハザード率を
  年あたり{{ hazards|join("、") }}として生成し、修繕、空欄、重複行を混ぜています。
  モデル自体から生成した記録のため、予測精度は実際より良く見えます。
simulated_five_yearly: |
  <strong>この記録は模擬データです。</strong>5年に1回点検する架空の市町村の橋梁について、ハザード率を
  年あたり{{ hazards|join("、") }}とし、Ⅲ・Ⅳと判定された橋梁の多くは修繕または更新されるものとして生成しています。
  推定に用いるものと同種のモデルから生成した記録のため、予測精度は実際より良く見えます。
no_scale: |
  <code>scale</code> が指定されていません。{{ best|quoted }}が最も良く、{{ worst|quoted }}が最も悪い健全度であることを確認してください。
covers: 本計画の対象は{{ count|count }}施設です。
retired: <code>retired_after</code> により撤去済みとみなした{{ count|count }}施設は除いています。
no_dates: |
  記録に点検時期がないため、各施設は点検直後であるとみなしました。施設番号の列がない場合は、各行を別の施設として扱います。
only_ages: |
  記録には供用年数や経過時間だけがあり日付がないため、各施設は計画開始の1年前に点検されたとみなしました。
long_unseen: |
  うち{{ count|count }}施設は、直近の点検から{{ years }}年を超えています。撤去済みの施設を除くには <code>retired_after</code> を指定してください。
works_unused: |
  <strong>直近の点検後の対策の記録を反映していないため、</strong>実施済みの対策を再び計上しているおそれがあります。
  最新の版で計画を作成するか、記録を <code>plan_maintenance</code> の <code>works</code> に渡してください。
grave_note: <strong>{{ text|note }}</strong>
no_font: |
  日本語フォントが見つからないため、図の文字は英語です。<code>Noto Sans CJK JP</code> をインストールして
  （例：<code>apt install fonts-noto-cjk</code>）、もう一度実行してください。

# The model and its test
model_histories: |
  劣化予測には、{{ "検証で優れていた" if why == "favoured" }}点検履歴モデル（隠れマルコフモデル）を用いました。
  {{ "これは指定によるもので、検証では点検ペアモデルのほうが優れていました。" if why == "overruled" }}
model_pairs: |
  劣化予測には、{{ "検証で優れていた" if why == "favoured" }}{{ "指定により" if why == "asked" }}
  点検ペアモデル（マルコフ劣化ハザードモデル）を用いました。
  {{ "その検証には、健全度が回復した記録を含めていません。" if why == "asked" }}
untested: 記録が少なく検証用に取り分けられないため、<strong>モデルは未検証です。</strong>
outcome: |
  {% if outcome == "beat" %}{{ rival }}より良い
  {% elif outcome == "narrowly_beat" %}{{ rival }}よりわずかに良い
  {% elif outcome == "unclear" %}{{ rival }}と明確な差がない
  {% elif outcome == "no_better" %}{{ rival }}を上回らない
  {% else %}<strong>{{ rival }}より劣る</strong>{% endif %}
standing: |
  推定に使わなかった点検結果での予測精度は、{{ say("outcome", outcome=outcomes.counts, rival="単純集計の推移確率") }}結果、
  {{ say("outcome", outcome=outcomes.no_change, rival="「変化なし」とする予測") }}結果でした。
bias: |
  {{ "健全度の低下" if event == "dropped" else "最も悪い健全度への到達" }}は、予測{{ forecast|count }}件に対して実績{{ seen|count }}件でした。
  リスクと費用を、区間の幅以上に<strong>{{ "過大" if forecast > seen else "過小" }}</strong>に見積もっているおそれがあります。
rough: 予測は目安として扱ってください。
held_out_assets: |
  記録を時期の前後で分けることが難しいため、施設をいくつかの群に分け、各群を他の群から予測しました（計{{ count|count }}組）。
  この方法では、劣化速度の経年変化は確認できません。
held_out_ages: |
  経過{{ cutoff|significant }}年までの点検でモデルを推定し、その後の{{ count|count }}組を予測しました。
held_out_dates: |
  {% set day = language.year.day(cutoff) %}
  {% if cutoff % 1 %}{{ day.year }}年{{ day.month }}月{% else %}{{ cutoff|year }}{% endif %}
  までの点検でモデルを推定し、その後の{{ count|count }}組を予測しました。
expected_and_seen: |
  健全度の低下は予測{{ forecast.dropped|count }}件に対して実績{{ seen.dropped|count }}件、
  最も悪い健全度への到達は予測{{ forecast.reached_worst|count }}件に対して実績{{ seen.reached_worst|count }}件でした。
unidentified: |
  <strong>記録からは{{ names|map("phrase")|listed }}を推定できません。</strong>記録と矛盾しない範囲の中央値を用いており、推測の域を出ません。
few_pairs: 点検の組が{{ count|count }}組しかないため、区間の幅そのものも不確かです。
longest_interval: |
  点検間隔は設定した上限（<code>longest_interval</code>）と同じです。これより長い間隔のほうが安価な可能性があります。

# The notes of hozen.planning.results
named: |
  {{ names|join("、") }}{% if has_more %} ほか。一覧は <code>tables/noted_assets.csv</code>{% endif %}
note_typical_size: 規模が不明な{{ count|count }}施設には、中央値（{{ value|significant }}）を用いました。
note_typical_importance: 重要度が不明な{{ count|count }}施設には、中央値（{{ value|significant }}）を用いました。
note_repairs_assumed: |
  {{ count|count }}区分の健全度では、修繕の効果を記録から確認できません。最も良い健全度まで回復すると仮定したため、
  効果を過大に見ている可能性があります（<code>restores_to</code> で変更できます）。
note_pace_held: |
  劣化速度は供用年数や時期によって変化します。各施設に当初{{ years|count }}年間の平均速度を用いたため、それ以降の予測はより不確かです。
note_budget_extended: 予算の指定は{{ given|count }}年分です。以降は最後の額（{{ value|limit }}）が続くものとしました。
note_budget_cut: |
  予算の指定は{{ given|count }}年分ですが、計画期間（{{ used|count }}年）より後の分は用いていません。
note_inspections_unpaid: |
  <strong>この予算では点検費をまかなえません。</strong>{{ year|year }}以降の{{ count|count }}年で点検の一部を先送りします。
  点検には年平均{{ needed|money }}が必要です。
note_unaffordable: |
  <strong>{{ count|count }}施設で、どの年度の予算でも実施できない対策が必要になる可能性があります。</strong>
  これらは本計画と最適性の評価から除いており、別途の予算措置が必要です（一覧は <code>tables/unaffordable.csv</code>）。
note_unaffordable_later: |
  <strong>{{ year|year }}より後は、{{ count|count }}施設の更新費をどの年度の予算でも賄えません。</strong>
  その後に最も悪い健全度になった施設は、更新されずに残ります（一覧は <code>tables/unaffordable_later.csv</code>）。
note_renewed_before_commitment: |
  {{ count|count }}施設（{{ named|html }}）は、安全を保つため、実施決定済みの対策より前に更新する見込みであり、両方の費用を計上しています。
  決定済みの対策を前倒しすれば、一方の費用を省けます。
note_works_assumed: |
  {{ count|count }}施設（{{ named|html }}）には、直近の点検後の対策の記録があります。対策の効果はモデルから分からないため、
  最も良い健全度（修繕は、<code>restores_to</code> の指定があればその健全度）まで回復したと仮定しました。実際の状態を確認してください。
note_works_in_plan: |
  <strong>{{ year|year }}以降の日付の対策の記録は、費用にも健全度にも反映していません。</strong>
  該当は{{ count|count }}施設（{{ named|html }}）です。<code>committed</code> に指定してください。
  実施済みであれば、<code>first_year</code> をそれより後にしてください。
note_sampled: |
  計画はすべての施設を対象としています。予測区間、平準化予算、他の予算額でのリスクは、最大{{ count|count }}施設の標本から求めました。
  このため予測区間はやや広く、平準化予算は全施設では検証していません。予算要求の前に、その額を <code>budget_limit</code> として実行してください。
note_works_ahead: |
  <strong>最後の点検年（{{ year|year }}）より後の日付の対策は、実施済みとして扱っています。</strong>
  該当は{{ count|count }}施設（{{ named|html }}）です。予定にすぎないものは、対策の対象から漏れるため記録から除いてください。
note_register_ends: |
  <strong>各施設の直近の点検以降の対策に、{{ year|year }}より後の記録がありません。</strong>記録が最新でない場合、対策済みの施設を更新の対象とするおそれがあります。
  直近の点検で最も悪い健全度であった{{ count|count }}施設（{{ named|html }}）を確認してください。
note_presumed_mended: |
  <strong>直近の点検で最も悪い健全度であった{{ count|count }}施設は、記録にない対策により回復済みの可能性を見込んでいます</strong>
  （{{ named|html }}）。未対策であれば更新が必要です。最新までの対策の全記録を <code>works_file</code> に指定すれば確定できます。
note_repairs_become_renewals: |
  <strong>修繕が決定済みの{{ count|count }}施設は、実施時に最も悪い健全度にあり、更新が必要となる見込みです</strong>（{{ named|html }}）。
  実施時の健全度に応じた費用を計上しており、修繕の場合より合計{{ extra|money }}多くなります。
  修繕で足りる場合は、その費用（<code>cost</code>）を指定してください。
note_repairs_priced_as_found: |
  {{ count|count }}施設（{{ named|html }}）の決定済みの修繕には、実施時に見込まれる健全度に応じて{{ value|money }}を計上しています
  （直近の点検時または措置後の健全度では{{ today|money }}）。実施時に最も悪い健全度であれば更新となります。
note_repairs_may_not_do: |
  <strong>修繕が決定済みの{{ count|count }}施設は、実施時に最も悪い健全度の可能性がありますが、修繕の費用で回復するものとしています</strong>
  （{{ named|html }}）。更新が必要となる場合の追加費用は{{ extra|money }}と見込まれ、予算には含まれていません。
note_inspections_levelled: |
  計画の初期に点検時期が集中しています。以後の点検数を平準化するため、{{ year|year }}までに{{ count|count }}施設で
  点検間隔を短縮し、点検を1回追加します。その費用は事業費に含みます。
note_backlog_remains: |
  <strong>この予算では更新の積み残しが解消しません。</strong>計画期間の末に、最も悪い健全度のまま更新を待つ施設が
  約{{ [count, 1]|max|count }}施設残る見込みです。
note_limit_missed: |
  <strong>この予算では管理目標を達成できません。</strong>計画期間の最後の3分の1のリスクは平均{{ risk|percent }}です。
note_budget_unspent: これ以上対策を増やしても効果がないため、予算の{{ share|whole_percent }}は執行しません。
note_no_level_budget: |
  <strong>管理目標を満たす平準化予算はありません。</strong>予算に上限がなくても、計画期間の最後の3分の1のリスクは平均{{ risk|percent }}です。
note_end_discounted: |
  平均リスクを状態の悪い順に対策する場合以下に抑えるため、期末の状態は本来の{{ weight|whole_percent }}の重みで評価しました。
note_worst_first_adopted: 状態の悪い順に対策する場合を上回る計画が見つからなかったため、それを本計画としました。
note_gain_needs_slack: 予算に比べて1件あたりの対策費用が大きいため、各年度の予算超過が一切認められない場合はリスクが高まり、状態の悪い順に対策する場合に対する効果は小さくなるか、なくなります。
note_wide_gap: 最適な計画との差は、{{ gap|percent }}以内であることまでしか確認できていません。

# The reasons of hozen.planning.results
reason_committed: 管理者が実施を決定済み
reason_as_found: 実施を決定済み（費用は実施時の健全度による。最も悪い健全度なら更新）
reason_important: 重要度が高い（中央値の{{ importance_ratio|significant(2) }}倍）
reason_small: 小規模で費用対効果が高い（中央値の{{ size_ratio|significant(2) }}倍）
reason_fast: 劣化が速い（中央値の{{ pace_ratio|significant(2) }}倍）
reason_minor: 重要度が低いため後位（中央値の{{ importance_ratio|significant(2) }}倍）
reason_large: 大規模なため後位（中央値の{{ size_ratio|significant(2) }}倍）
reason_slow: 劣化が遅いため後位（中央値の{{ pace_ratio|significant(2) }}倍）
reason_condition: 健全度による
