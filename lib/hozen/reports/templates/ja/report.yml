# The headings, captions and explanations in Japanese. The names are those of ../en/report.yml.
# The six numbered headings are the items that Japan's インフラ長寿命化基本計画 asks of a 個別施設計画.

title: 長寿命化修繕計画（個別施設計画）
subtitle: 対象 {{ count|count }}施設　計画期間 {{ first|year }}{% if last != first %}〜{{ last|year }}{% endif %}
stamp_simulated: 模擬データ
note: "{{ text|note }}"
with_unit: "{{ heading }}（{{ unit }}）"
footer: |
  <code>Hozen {{ version }}</code> で作成。対策と施設の一覧は <code>plan.xlsx</code> に、手法の導出と検算（英語）は
  <code>chapter.html</code> にあります。

heading_decision: 方針
heading_cost: 費用
heading_comparison: 予防保全と事後保全の比較
heading_trust: 予測の信頼性と留意事項
heading_case: 予算と効果
heading_assets: 対象施設
heading_period: 計画期間
heading_priority: 対策の優先順位の考え方
heading_condition: 個別施設の状態等
heading_works: 対策内容と実施時期
heading_spending: 対策費用
heading_prices: 単価
heading_model: 劣化予測とその検証
heading_assumptions: 計画の前提条件
heading_records: 使用した点検記録

# Sections
total_size: 規模の合計は{{ total|significant(4) }}{{ unit or "" }}です。
see_assets: リスクの高い順の一覧は <code>plan.xlsx</code> の「施設一覧」に、全件は <code>tables/assets.csv</code> にあります。
period: |
  計画期間は{% if language.dated %}{{ first|year }}{% if first > 2019 %}（令和{{ (first - 2018)|year }}）{% endif %}から
  {{ last|year }}{% if first > 2019 %}（令和{{ (last - 2018)|year }}）{% endif %}までの{% endif %}{{ years }}年間です。
year_starts: |
  {% if month == 1 %}各年は1月に始まります。{% else %}
  年度は{{ month }}月から翌年{{ month - 1 }}月までです。年月のある点検記録は年度に換算し、年だけの記録は年度とみなしました。{% endif %}
revise: 定期点検の結果を踏まえ、計画を適宜見直します。
risk_means: |
  最も悪い健全度（{{ worst|grade }}）にある施設の割合を<strong>リスク</strong>とし、管理目標を{{ limit|percent }}以下とします。
  {% if is_weighted %}割合は各施設の重要度（{{ columns|join("×") if columns else "台帳の交通量" }}）で重み付けします。{% endif %}
priority_policy: |
  点検時期を過ぎた施設と、直近の健全度から対策が必要な施設は、計画開始時に点検します。その他の施設は、リスクの高い順に
  最初の点検周期の中で（遅くとも前回の点検から1周期以内に）点検します。対策は、必要と判定された点検の直後に実施します。
priority_programme: |
  点検と実施決定済みの対策に予算を優先して配分し、残りを、期末の状態も含めて計画期間全体のリスクを最も下げる対策に配分します。
  このため、予防保全の修繕が、より状態の悪い施設の更新に先行することがあります。
  実施決定済みの対策がある施設にも、それまでの間の効果が費用に見合う場合は、先行する対策を計上します。
priority_rank: |
  同じ年度の中では、実施の確実な対策を先とし、次に費用あたりのリスク低減効果が大きい順とします。
  重要度が高い施設、小規模な施設、劣化の速い施設ほど上位になります。
priority_rivals: |
  比較に用いた<strong>状態の悪い順</strong>は、同じ予算を健全度の悪い施設から順に配分する方法です。
  <strong>事後保全</strong>は、最も悪い健全度と判定されるまで対策をせず、その時点で更新する方法です。
  <strong>期末に残る対策費</strong>は、期末に改善の余地があるすべての施設を対策する場合の費用です。
about_works: |
  <strong>決定済み</strong>は管理者が実施を決めた対策、<strong>実施予定</strong>は現在の点検結果に基づく対策と実施がほぼ確実な対策、
  <strong>見込み</strong>は今後の点検で必要となる確率が50%以上の対策、<strong>候補</strong>はそれ以外の対策です。
  一覧には、すべて実施しても各年度の予算に収まる範囲で、確率の高い対策を掲げています。健全度は直近の点検のものです。
  11年目以降は、決定済みの対策だけを掲げています。
following_works: |
  <strong>今後の点検に基づく対策は、「実施条件」の健全度と判定された場合に実施します。</strong>
  点検の結果、不要になる対策や新たに必要になる対策があるため、各年度に箇所未定枠を設けます。
  一覧にない対策は <code>plan.xlsx</code> の「対策一覧」にあり、同じ施設の同じ点検に基づく行は、いずれか1つだけを実施します。
  点検が一巡するごとに計画を見直してください。
no_works: 現時点で施設を特定できる対策はありません。

source_files: "ファイル：{{ files[:8]|join('、') }}{% if files|length > 8 %} ほか{{ files|length - 8 }}件{% endif %}"
source_columns: |
  使用した列：{% for role, name in columns.items() %}{{ role|phrase }}「{{ name|phrase if " " in name else name }}」
  {{ "、" if not loop.last }}{% endfor %}
  {% if covariates %}、説明変数「{{ covariates|join("」「") }}」{% endif %}
source_time: "時間の扱い：{{ time|phrase }}{% if span %}（{{ span[0]|int }}〜{{ span[1]|int }}年）{% endif %}"
source_grades: "健全度（良い順）：{{ grades|map('grade')|join('、') }}"
source_entries: |
  記録{{ entries|count }}件のうち{{ (entries - set_aside.values()|sum)|count }}件をモデルの推定に用いました。
  {% if set_aside %}除外の内訳：{% for reason, count in set_aside.items() %}{{ reason|phrase }}（{{ count|count }}件）
  {{ "。" if loop.last else "、" }}{% endfor %}{% endif %}

assumed_pairs: |
  健全度が低下する確率は、現在の健全度、説明変数、グループによって決まり、その健全度での経過年数にはよらないものとします。
  点検の判定に誤りはなく、将来の劣化傾向は記録された期間と同じとします。
assumed_histories: |
  各施設の真の状態は、点検履歴の全体から推定します。判定のばらつき、記録のない対策、供用年数、施設ごとの劣化速度の違いは、
  記録から確認できる範囲で考慮します。将来の劣化傾向は記録された期間と同じとします。
assumed_repairs_records: |
  修繕の効果は記録に見られる実績どおりとし、新設同様に戻るとは限りません。更新後は最も良い健全度になるものとします。
assumed_repairs_given: 修繕後は <code>restores_to</code> で指定した健全度に、更新後は最も良い健全度になるものとします。
assumed_repairs_assumed: モデルからは対策の効果が分からないため、修繕後も更新後と同じく最も良い健全度になるものとします。
assumed_policy: 対策は点検の直後に、予算の制約なく実施できるものとします。
assumed_programme: 予算の範囲内とするのは費用の期待値で、実際の所要額は増減します。残額の翌年度への繰越しは考えません。
assumed_costs: |
  {% if has_size %}対策費は施設の規模に比例するものとします。{% else %}費用はすべての施設で同じとします。{% endif %}
  物価の変動は考えません。各年度の金額は割り引かず、ライフサイクルコストには割引率（年{{ discount_rate|percent }}）を適用します。
assumed_bands: 各年度の区間は、偶然による変動と推定の不確かさを含みます。単価の誤差やモデル自体の誤りは含みません。
assumed_law: |
  法令上の義務は計算に含まれていません。点検間隔の上限は <code>longest_interval</code> で指定してください。
  安全上の問題がある施設は、順位にかかわらず速やかに措置する必要があります。

# Captions
caption_comparison: |
  {% if has_budget %}予算、点検、期間は同じ条件です。{% else %}点検は同じ条件です。{% endif %}
  リスクは健全度{{ worst|quoted }}の施設の割合{{ "（重要度で重み付け）" if is_weighted }}。金額の単位：{{ language.unit }}
caption_risk: リスクの推移。実際の値は、10回中9回は帯の範囲に入る見込みです。
alt_risk: 本計画におけるリスクの推移と、その区間および管理目標。
caption_risk_against_budget: |
  予算とリスクの関係。各点は、毎年同額の予算とした場合です。管理目標は計画期間の最後の3分の1に適用します。
alt_risk_against_budget: 年間予算と平均リスクの関係。本計画と、状態の悪い順に対策する場合の比較。
caption_frontier: 費用とリスクの関係。各点は点検間隔を表します。丸で囲んだ方針は、そのリスクで最も安価なものです。
alt_frontier: すべての管理方針のライフサイクルコストとリスク、管理目標および選定した方針。
caption_condition: 健全度別の施設割合の予測と90%区間。
alt_condition: 対策をしない場合と本計画における、健全度別の施設割合の推移。
caption_budget: 費用の見込み（割引前）と、各年度の合計の90%区間。
alt_budget: 点検、修繕、更新の費用の推移。
caption_grades: 直近の点検による健全度別の施設数と、真の健全度の割合の予測（重み付けなし）。
caption_assets: |
  リスクの高い施設。現在のリスクは計画開始時に最も悪い健全度にある確率、将来のリスクは対策をしない場合の1点検周期後の確率です。
caption_unaffordable: |
  その健全度と判定された場合に、どの年度の予算でも実施できない対策。金額の単位：{{ language.unit }}
  {% if count > most %}（全{{ count|count }}件のうち最初の{{ most }}件。全件は <code>plan.xlsx</code>）{% endif %}
caption_waiting: |
  最も悪い健全度で対策を待つ施設と、対策が見込まれる時期、更新費。「–」は一覧の期間内に見込みがないことを示します。金額の単位：{{ language.unit }}
  {% if count > most %}（全{{ count|count }}件のうち最初の{{ most }}件。全件は <code>tables/waiting.csv</code>）{% endif %}
caption_works: |
  対策の一覧と、実施する場合の費用。金額の単位：{{ language.unit }}
  {% if count > most %}（全{{ count|count }}件のうち最初の{{ most }}件。続きは <code>plan.xlsx</code>、
  全件は <code>tables/works.csv</code>）{% endif %}
caption_years: |
  費用の見込みと、合計の90%区間（下限・上限）。箇所未定枠は、修繕費と更新費のうち「候補」の対策に充てる額です。
  金額の単位：{{ language.unit }}
caption_hazards: |
  ハザード率（各健全度から低下する速さ、年あたり）。計画に用いた値（<code>plan_hazards</code>）は、
  {{ "点検履歴モデル" if model == "histories" else "点検ペアモデル" }}による、対策をしない標準的な施設のものです。
  参考値（<code>hazards</code>）は、点検ペアモデルによる{{ "、説明変数を0としたときの" if has_covariates }}推定値です。
caption_scores: 推定に使わなかった点検結果に対する予測誤差（ランク確率スコア）。小さいほど良い予測です。

# Codes
action_inspection: 点検
action_repair: 修繕
action_renew: 更新
action_renewal: 更新
status_committed: 決定済み
status_firm: 実施予定
status_likely: 見込み
status_possible: 候補
cause_committed: 後年度の実施が決定済み
cause_excluded: 管理者が対象外に指定
cause_excluded_at_first: 当初は対象外、その後は他の対策を優先
cause_unaffordable: 予算を超える
cause_outranked: 他の対策を優先、または点検待ち
trigger: |
  {% if year is none %}直近の点検{% else %}{{ year|year }}に{{ grades|map("quoted")|listed }}{% endif %}
  {{ "（着手時に最も悪い健全度と判明）" if if_worse }}
strategy_programme: 本計画（予防保全）
strategy_policy: 本計画
strategy_worst_first: 状態の悪い順
strategy_failure_only: 事後保全
forecaster_histories: 点検履歴モデル
forecaster_pairs: 点検ペアモデル
forecaster_counts: 単純集計の推移確率
forecaster_no_change: 「変化なし」とする予測

# The workbook
sheet_summary: 概要
sheet_works: 対策一覧
sheet_budget: 予算
sheet_assets: 施設一覧
sheet_assumptions: 前提条件
item_title: 計画名
item_caution: 留意事項
item_assets: 対象施設数
item_first_year: 計画の初年度
item_last_year: 計画の最終年度
item_interval: 点検間隔
item_total: 計画期間の費用の合計
item_level_budget: 必要な平準化予算（年間）
item_gap: 最適性ギャップ
item_risk_limit: 管理目標
item_discount_rate: 割引率
item_hazard: 健全度{{ grade|quoted }}のハザード率（計画に用いた値、標準的な施設）
item_papers: 健全度{{ grade|quoted }}のハザード率（点検ペアモデルの参考値、説明変数は0）
item_score: 予測誤差：{{ say("forecaster_" ~ forecaster) }}
item_unaffordable: 予算を超える対策：{{ asset }} の{{ say("action_" ~ action) }}（健全度{{ grade|quoted }}の場合）
of_strategy: "{{ say('strategy_' ~ strategy) }}：{{ say('column_' ~ column) }}"
unit_years: 年
unit_per_year: 年あたり
price_item: |
  {{ say("action_" ~ price.kind) }}費{% if price.kind != "inspection" %}（健全度{{ price.grade|quoted }}）{% endif %}
price_unit: |
  {{ currency|currency }}／{{ say("size_unit", unit=size_unit) if price.is_per_size else "施設" }}
  {{ "（仮の値）" if price.is_placeholder }}

# Columns
column_item: 項目
column_value: 内容
column_unit: 単位
column_asset: 施設
column_year: "{{ '年次' if not language.dated else '年' if language.year.month == 1 else '年度' }}"
column_action: 対策内容
column_cost: 費用
column_expected_cost: 期待費用
reason_summed: その年度のその他の対策の合計（内訳は <code>tables/works.csv</code>）
workbook_cut: |
  このブックに掲載する施設はリスクの高い順に、対策一覧は先頭から、それぞれ最大{{ most|count }}件です。
  全件は <code>tables/assets.csv</code> と <code>tables/works.csv</code> にあります。
column_chance: 実施確率
column_reason: 順位の理由
column_trigger: 実施条件
column_cause: 待機の理由
column_rank: 順位
column_status: 区分
column_grade: 健全度
column_group: グループ
column_weight: 施設数
column_size: 規模
column_importance: 重要度
column_last_seen: 直近の点検
column_last_work: 点検後の対策
column_risk_now: 現在のリスク
column_risk_ahead: 将来のリスク
column_next_inspection: 次回点検
column_next_action: 次の対策
column_next_action_year: 対策の実施時期
column_limit: 予算
column_inspection_cost: 点検費
column_repair_cost: 修繕費
column_renewal_cost: 更新費
column_total: 合計
column_lower: 下限
column_upper: 上限
column_sure: 箇所特定分
column_nominal: 公表一覧への掲載
column_due: 直近の点検で該当
mark: ○
column_reserve: 箇所未定枠
column_inspections: 点検件数
column_repairs: 修繕件数
column_renewals: 更新件数
column_risk: リスク
column_risk_lower: リスクの下限
column_risk_upper: リスクの上限
column_worst_first_risk: 状態の悪い順のリスク
column_failure_only_risk: 事後保全のリスク
column_backlog: 更新の積み残し件数
column_seen: 施設数
column_seen_share: 割合
column_share_now: 計画開始時
column_share_at_end: 期末（本計画）
column_share_neglected: 期末（対策なし）
column_strategy: 管理方法
column_mean_risk: 平均リスク
column_final_risk: 期末のリスク
column_spending: 年平均費用
column_end_cost: 期末に残る対策費
column_life_cycle_cost: ライフサイクルコスト（年あたり）
column_long_run_risk: 長期的なリスク
column_from_grade: 健全度
column_hazard: 計画に用いた値
column_interval: 95%信頼区間
column_papers: 参考値
