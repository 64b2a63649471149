# The chapters in Japanese. A parameter is `label｜meaning`. What is not listed is shown in English.
# A language model wrote this, and no native speaker has reviewed it.

foundations:
  title: 基礎
  question: 劣化していく施設は、いつ更新すればよいか。各章に共通する確率の考え方を扱います。
  parameters:
    shape: 形状パラメータ｜例に使うワイブル寿命分布の形状。1より大きいと、古くなるほど壊れやすくなります。
    scale: 尺度パラメータ｜その寿命分布の尺度。
    failure_cost: 故障時の費用｜計画的な更新の費用を1としたときの、故障の費用。
    hazards: ハザード率｜各健全度から次へ進むハザード率。良い健全度から順に並べます。
    seed: &seed 乱数の種｜同じ値にすると、同じ結果を再現できます。
  results:
    optimal_age: 最適な更新年齢［年］
    cost_rate: 1年あたりの費用

cumulative_damage:
  title: 消波ブロックの累積損傷
  question: 高波による損傷がどこまで進んだら、消波ブロックを更新すればよいか。
  parameters:
    storm_rate: 高波の来襲頻度｜損傷を与える高波の頻度。論文では1、2、4です。`waves` があれば推定します。
    damage_family: 損傷量の分布｜1回の高波による損傷量の分布。`surveys` がある場合は、対数正規分布を選ばない限りガンマ分布です。
    damage_mean: 損傷量の平均｜1回の高波による損傷量の平均。`surveys` があれば推定します。
    damage_variance: 損傷量の分散｜`surveys` があれば推定します。指数分布では使いません。
    failure_level: 致命的損傷レベル｜ブロックが破壊に至る累積損傷量。
    service_life: 供用期間｜費用を合計する期間。
    preventive_cost: 予防保全費用｜破壊の前に更新する費用。通貨は問いません。
    corrective_cost: 事後保全費用｜破壊の後に更新する費用。予防保全費用と同じ通貨で指定します。
    discount_rate: &discount 割引率｜連続複利の割引率（例：0.04）。論文では割り引きません。
    seed: *seed
    failure_limit: 破壊確率の上限｜供用期間中に1回以上破壊する確率の上限（例：0.01）。
    current_damage: 現在の損傷量｜省略すると、最も悪い区間の最終調査の値にその後の高波を加えた値、調査がなければ0です。
    storm_growth: 来襲頻度の増加率｜年1%の増加なら0.01です。
    damage_growth: 損傷量の増加率｜1回あたりの損傷量の増加率。供用期間との積は±4以内にします。
    load_trend: 外力の上昇速度｜海面や外力の上昇で、高波の回数が増えます。`waves` が必要です。記録の単位がメートルでなければ、その単位に従います。
    waves: &waves 波浪の記録｜時刻と波高（または水位）のファイル。複数でも、欠測があっても構いません。
    load_threshold: 高波のしきい値｜これを超える外力を高波と数えます。省略すると、`waves` の1%の時間で超える値です。
    storm_separation: &separation 高波を分ける間隔｜しきい値を超えた時刻がこれより離れていれば、別の高波と数えます。
    observed_years: &observed 観測年数｜`waves` が高波を捉えられた年数。時刻から分からない場合に指定します。
    time: &time 時刻の列｜自動で見つからない場合に指定します。複数の列も選べます。
    value: &value 波高・水位の列｜自動で見つからない場合に指定します。
    unit: &unit 換算先の単位｜省略すると、ファイルの単位のままです。
    surveys: 損傷の調査記録｜調査日と損傷量のファイル。区間や更新の記録も含められます。
    survey_error: 調査誤差｜調査誤差の標準偏差。省略すると `surveys` から推定し、それもなければ0です。
    section: 使う区間｜`surveys` のうち使う区間。省略するとすべてです。
    date_column: 調査日の列｜自動で見つからない場合に指定します。
    damage_column: 損傷量の列｜自動で見つからない場合に指定します。区間ごとに1列ずつでも構いません。
    section_column: 区間の列｜自動で見つからない場合に指定します。複数の列も選べます。
    renewal_column: 更新の列｜更新の有無または時期の列。自動で見つからない場合に指定します。
    time_unit: 経過時間の単位｜見出しに書かれていない場合に指定します（例：months）。
    survey_sheet: 調査記録のシート｜`sheet` を `waves` に使う場合に指定します。
    survey_missing: 調査記録の欠測コード｜`missing` を `waves` に使う場合に指定します。
    missing: 欠測コード｜`waves` で欠測を表す値。`surveys` だけの場合は、そちらに使います。
    sheet: シート｜`waves` から読むシート。`surveys` だけの場合は、そちらに使います。
    date_order: &date_order 日付の順序｜年・月・日の順序（例：dmy）。ファイルから分からない場合に指定します。
    encoding: &encoding 文字コード｜自動で判別できない場合に指定します（例：cp932）。
    decimal: &decimal 小数点の記号｜ファイルから分からない場合に指定します。
  results:
    advice_withheld: 推奨を見合わせた
    renew_now: 今すぐ更新する
    optimal_level: 更新する損傷量
    failure_probability: 供用期間中の破壊確率
    limit_met: 破壊確率が上限以内
    total_cost: 期待費用
    baseline_cost: 破壊まで待つ場合の期待費用

resistance_and_shock:
  title: 耐力の低下と高波
  question: 耐力が低下していく海岸構造物は、何年ごとに造り直せばよいか。
  parameters:
    storm_rate: 高波の来襲頻度｜外力がしきい値を超える高波の頻度。`waves` があれば推定します。
    initial_resistance: 初期の耐力｜新設時に耐えられる最大の外力。論文では天端高です。
    decline_rate: 耐力の低下速度｜1年あたりの耐力の低下量。
    load_threshold: 高波のしきい値｜これを超える外力を高波と数えます。初期の耐力より小さくします。
    load_scale: 外力分布の尺度｜しきい値の超過量が従うパレート分布の尺度。`waves` があれば推定します。
    load_shape: 外力分布の形状｜符号は SciPy に従い、負なら外力に上限があります。論文の0.05465は逆の符号です。`waves` があれば推定します。
    service_life: 供用期間｜第1のモデルで費用を合計する期間。
    penalty: ペナルティ費用｜第1のモデルで、破壊時に修復費に加えてかかる費用。
    minimal_repair_cost: 小修理の費用｜第2・第3のモデルで、破壊1回にかかる全費用。
    discount_rate: *discount
    waves: *waves
    storm_separation: *separation
    time: *time
    value: *value
    missing: 欠測コード｜欠測を表す値。自動で見つからない場合に指定します。
    date_order: *date_order
    encoding: *encoding
    sheet: &sheet シート｜ブックに複数のシートがある場合に、読むシートを指定します。
    decimal: *decimal
    seed: *seed
    failure_limit: 破壊確率の上限｜供用期間中に1回以上破壊する確率の上限（例：0.1）。
    load_trend: 外力の上昇速度｜海面上昇などによる1年あたりの上昇量。記録の単位がメートルでなければ、その単位に従います。地盤が隆起する場所では負です。
    current_resistance: 現在の耐力｜新設でない場合に指定します。供用期間は現在から数えます。
    later_waves: 検証用の波浪記録｜同じ地点の別の年の記録。形式は `waves` と同じです。予測の検証だけに使い、推定には使いません。
    observed_years: *observed
    unit: *unit
  results:
    optimal_age: 更新間隔［年］
    first_renewal: 最初の更新まで［年］
    optimal_repair_level: 修復後の耐力
    failure_probability: 供用期間中の破壊確率
    meets_failure_limit: 破壊確率が上限以内
    service_cost: 期待費用［計画更新の回数分］
    cost_with_wear: 期末に残る劣化を含めた費用
    baseline_cost_with_wear: 同じく、破壊時だけ造り直す場合

sewer_inspection:
  title: 下水道管路の調査間隔
  question: リスクを目標以内に保つには、下水道管路を何年ごとに調査すればよいか。
  parameters:
    hazards: ハザード率｜管1本の損傷ごとの、なし→c、c→b、b→a のハザード率（表1）。値が途切れたランクで進行は止まります。
    phi: 異質性パラメータ｜損傷ごとのガンマ分布の形状（表1）。書かなかった損傷には異質性を考えません。
    pipes_per_span: スパンあたりの管の本数｜2つのマンホールの間にある管の本数。
    rank_rule: 緊急度の判定基準｜管の損傷からスパンのランクを決める規則。
    inspection_cost: 調査費用｜1スパンの調査費用。
    repair_cost_c: ランクCの修繕費用｜ランクCのスパンを修繕する費用。
    repair_cost_b: ランクBの修繕費用｜ランクBのスパンを修繕する費用。
    renewal_cost: 更新費用｜ランクAのスパンを更新する費用。
    risk_limit: 管理目標｜ランクAにある時間の割合の上限。
    discount_rate: 割引率｜連続複利の割引率。論文では割り引かない年平均を使います。
    horizon: 計画期間｜管理方針を比較する期間。
    surveyed_spans: 模擬調査のスパン数｜模擬データとして調査するスパンの数。
    spans: シミュレーションのスパン数｜費用とリスクの曲線に使うスパンの数。ほかの図ではその倍数を使います。
    seed: *seed
    records: 調査台帳｜span、built、date、pipes の列がある、調査ごとの記録。
    defects: 損傷の記録｜損傷のある管ごとの span、pipe、defect、grade。再調査したスパンがあれば date も必要です。
    date_order: *date_order
    encoding: *encoding
    plan_year: 計画の年｜スパンの優先順位を付ける年。省略すると最終調査の翌年です。
    sag_and_corrosion: たるみと腐食｜判定に含めるかどうか。自動では、手元の記録を使う場合と、ほかの損傷がない場合に含めます。
    decisive_defects: 1本で決まる損傷｜ランクaの管が1本あればスパンをランクAとする損傷を追加します。
    repair_by: 修繕の単位｜スパン全体を修繕するか、管1本ずつかを選びます。管1本単位では、2つの修繕費用も1本あたりです。
    longest_interval: 調査間隔の上限｜推奨してよい最長の間隔。
  results:
    recommended.kind: 推奨する方針の種類
    recommended.intervals: その調査間隔［年］
    recommended.strategy: その修繕戦略
    recommended.cost: その1スパン・1年あたりの費用
    recommended.risk: ランクAにある時間の割合
    best_interval: 長期的に最適な一定間隔［年］
    best_strategy: 長期的に最適な修繕戦略

repair_effect:
  title: 効果が薄れていく補修
  question: 補修の効果はどれだけ続くか。補修は費用に見合うか。
  parameters:
    records: 点検と補修の記録｜1回の点検を1行とし、`asset`、`date`、`damaged`（0か1）、`built`、`repaired`（未補修は空欄）の列があるCSVまたはxlsx。省略すると模擬データを使います。
    covariates: 説明変数の列｜ハザード率に影響する列。模擬データでは常に `heavy_traffic` です。
    encoding: *encoding
    sheet: *sheet
    decimal: *decimal
    date_order: *date_order
    effect_floor: 補修寿命の基準｜効果が補修直後のこの割合まで下がった時点を、補修の寿命とします。
    repair_cost: 補修費用｜補修1回の費用。
    damage_cost: 損傷時の費用｜損傷した床版を復旧する費用。
    discount_rate: &continuous 割引率｜連続複利の割引率。
    prior_hazard: ハザード率の事前値｜ハザード率の事前分布の中央値。
    prior_fade_rate: 減衰率の事前値｜効果の減衰率の事前分布の中央値。
    decks: 床版の数｜模擬データの床版の数。
    true_curve: 模擬データの曲線｜模擬データで補修効果が従う曲線。
    true_hazard: 模擬データのハザード率｜交通量が少なく、補修しない場合のハザード率。
    true_initial_ratio: 補修直後のハザード比｜模擬データでの、補修直後のハザード率の比。
    true_fade_rate: 模擬データの減衰率｜補修効果が薄れる速さ。
    trials: 試行回数｜効果の減衰を検出できるかを調べるための、床版の数ごとの模擬調査の回数。
    draws: 標本数｜4本の連鎖のそれぞれから残す標本の数。
    seed: *seed
    from_new: 新設時から数える｜最初の点検までに損傷した床版も記録に含まれるかどうか。含まれなければ、最初の点検以降だけを数えます。省略すると記録から判断します。
  results:
    repair_answer: 補修は費用に見合うか
    chance_repair_pays: 補修が有利である確率
    first_repair_age: 最初の補修の年齢［年］
    best_interval: 補修間隔［年］
    fading_detected: 効果の減衰を検出した
    repair_life: 補修寿命［年］
    repair_life_90: その90%区間［年］

pier_updating:
  title: 調査結果による桟橋の劣化予測の更新
  question: 調査結果を取り込むと、その構造物の劣化予測はどう変わるか。
  parameters:
    surveys: 調査結果｜`year` の列に経過年数、続いて良い順に劣化度ごとの列があるCSVまたはxlsx。省略すると論文の表2を使います。
    values: 数値の種類｜ファイルの数値が、割合、百分率、部材数のどれかを指定します。
    grades: 劣化度の列｜自動で見つからない場合に、良い順に指定します。
    age: 経過年数の列｜自動で見つからない場合に指定します。
    encoding: *encoding
    sheet: *sheet
    decimal: *decimal
    height: 床版の高さ｜海面から床版までの高さ。既定値では、式(2)が論文の p = 0.0737 になります。
    prior_probability: 事前の遷移確率｜調査前に見込む、1年で劣化度が1つ進む確率。式(2)の代わりに使います。
    prior_cov: 事前の変動係数｜調査前の、各補正係数の変動係数。
    likelihood: 観測誤差の分布｜論文と同じ割合の正規誤差か、部材数の多項分布かを選びます。自動では、部材数が分かれば多項分布です。
    noise_sd: 観測誤差｜各割合に加わる正規誤差の標準偏差。
    members: 部材数｜1回の調査の部材数。ファイルに部材数がない場合に指定します。
    same_members: 毎回同じ部材｜毎回同じ部材を調査するか（抽出し直さないか）どうか。
    process_sd: システムノイズ｜各補正係数の対数に加わるノイズ。単純な粒子フィルタだけで使います。
    horizon: 予測期間｜予測する最後の経過年数。最終調査の10年後までは必ず予測します。
    limit: 対策が必要な割合｜最も悪い劣化度の部材がこの割合に達すると、大規模な対策が必要とします。
    particles: 粒子数｜粒子フィルタの粒子の数。
    seed: *seed
  results:
    worst_share: 期末に最も悪い劣化度である割合
    worst_share_band: その90%区間
    worst_share_year: 期末の経過年数［年］
    limit_year: 基準を超える確率が五分になる経過年数［年］
    model_fits: モデルが検証に合格
    baseline_worst_share: 全国の式だけによる割合

inspection_histories:
  title: 点検記録から本当にわかること
  question: 判定に誤差があり、補修も記録されていないとき、点検記録から何がわかるか。
  parameters:
    assets: 施設数｜模擬データの施設の数。
    inspections: 点検回数｜各施設の点検回数。間隔は2〜6年です。
    hazards: 真のハザード率｜各健全度から次へ進むハザード率。良い健全度から順に並べます。
    misgrading: 判定の誤差｜1段階良く判定される確率。1段階悪く判定される確率も同じです。
    renewal_rate: 記録のない更新の頻度｜最も悪い健全度の施設が、記録なしに更新される頻度。
    reading_noise: 測定誤差｜舗装の指数の、測定1回の標準偏差。
    seed: *seed
  results:
    worst_share_true: 最も悪い健全度の真の割合
    worst_share_pairs: 点検ペアモデルによる予測
    worst_share_chain: 隠れマルコフモデルによる予測

maintenance_plan:
  title: 修繕計画
  question: どの施設をいつ点検・修繕し、予算はいくら必要か。点検台帳がある場合は、ここから始めます。
  parameters:
    records: 点検記録｜CSVやExcelの点検台帳。省略すると、橋梁の模擬データを使います。
    asset: 施設番号の列｜複数の列を選ぶと、つなげて1つの番号にします。
    date: 点検時期の列｜点検日または供用年数の列。巡目ごとに列があれば、すべて選びます。
    grade: 健全度の列｜健全度または指数の列。巡目ごとに列があれば、すべて選びます。
    before: 前回の健全度の列｜2回の点検を1行にしたファイルで使います。
    after: 今回の健全度の列｜2回の点検を1行にしたファイルで使います。
    interval: 点検間隔の列｜2回の点検の間隔、または前回の点検からの経過時間。
    start: 前回の点検時期の列｜2回の点検を1行にしたファイルで使います。
    end: 今回の点検時期の列｜2回の点検を1行にしたファイルで使います。
    scale: 健全度の区分｜良い順に並べます。+ でつないだ健全度は1つにまとめます。
    cuts: 指数の区切り｜指数を健全度に分ける境界値を、良い順に並べます。
    where: 抽出条件｜使う行を `列名=値` の形で指定します。
    covariates: 説明変数の列｜すべての健全度で、劣化の速さに同じように影響する列。
    per_grade: 健全度別の説明変数｜健全度ごとに影響が異なる列。
    categorical: 分類コードの列｜数値が分類のコードである説明変数。
    group: グループの列｜グループごとに劣化の速さを推定します。
    weight: 重みの列｜その行が何施設分にあたるかを示す列。
    built: 建設年の列｜建設時期または供用年数の列。点検ペアモデルは新設時から数えます。
    missing: 欠測コード｜値がないことを表す健全度。ほかの列は `列名=値` の形で指定します。
    max_interval: 使う点検間隔の上限｜これより間隔が長い点検の組は除外します。
    date_order: 日付の読み方｜01/02/2014、2010/11、和暦の26年などの読み方。
    encoding: *encoding
    sheet: シート｜読み込むシート。複数選べます。
    decimal: *decimal
    time_unit: 時間の単位｜供用年数や間隔の単位（例：months）。省略すると見出しの単位、それもなければ年です。
    readings: 複数の点検値のまとめ方｜同じ点検に複数の値がある場合の扱い。省略すると、指数は平均します。
    inspection_cost: 点検費用｜1回あたりの費用。省略すると仮の値を使います。
    repair_cost: 修繕費用｜1つの値か、最良と最悪を除く健全度ごとの値。`size` を指定すると、その単位あたりです。
    renewal_cost: 更新費用｜最も悪い健全度の施設を更新する費用。`size` を指定すると、その単位あたりです。
    currency: 金額の単位｜費用と予算の単位の名前（例：万円）。
    restores_to: 修繕後の健全度｜省略すると記録から判断し、分からなければ最も良い健全度とします。
    risk_limit: 管理目標｜最も悪い健全度にある施設の、長期的な割合の上限。
    discount_rate: *continuous
    horizon: 計画期間｜予測と予算の期間。
    longest_interval: 点検間隔の上限｜認められる最長の点検間隔。
    first_year: 計画の開始年｜省略すると最終点検の翌年です。
    retired_after: 廃止とみなす年数｜計画の開始までこの年数を超えて点検されていない施設は、廃止済みとみなします。
    draws: 標本数｜予測の幅を求めるための、ハザード率の標本の数。
    seed: *seed
    budget_limit: 年間予算｜点検と対策に使える上限。毎年同じ額か、年ごとの額を指定します。
    size: 規模の列｜複数の列を選ぶと掛け合わせます。`-` とすると、全国台帳の橋面積を使いません。
    size_unit: 規模の単位｜規模の単位の名前（例：㎡）。
    importance: 重要度の列｜各施設のリスクの重み。`-` とすると、全国台帳の交通量を使いません。
    committed: 決定済みの対策｜必ず実施する対策。それぞれに `asset`、`year`、`action`、必要なら `cost` を書きます。
    committed_file: 決定済みの対策のファイル｜必ず実施する対策の一覧。
    excluded: 除外する対策｜実施しない対策。施設番号か、`asset` に `year` や `action` を添えたものを書きます。
    excluded_file: 除外する対策のファイル｜実施しない対策の一覧。
    works: 対策の記録の列｜過去の対策の時期、または前回の点検以降の対策の有無を示す列。
    works_file: 対策の記録のファイル｜施設番号と時期の列がある、過去の対策の一覧。
    model: 劣化モデル｜自動では、推定に使わなかった記録での検証が良いほうを使います。
    language: 報告書の言語｜報告書、図、Excelファイルの言語。
    year_starts: 年度の開始月｜省略すると、日本語では4月、英語では1月です。
    title: 報告書の表題｜報告書の冒頭に表示します。
    simulation: 模擬データの種類｜点検記録がない場合に使う施設群。
    parts: "モデルの構成要素｜点検履歴モデルの構成要素を使うかどうかを、`{ordered_works: true}` の形で指定します。"
  results:
    programme_interval: 予算内の計画：点検間隔［年］
    programme_mean_risk: 予算内の計画：最も悪い健全度の平均割合
    programme_late_risk: 予算内の計画：最後の3分の1でのその割合
    programme_meets_limit: 予算内の計画：管理目標を達成
    overspend_chance: 予算内の計画：予算を超える年の割合
    level_budget: 管理目標を満たす最小の平準化予算
    best_interval: 予算制約なし：点検間隔［年］
    repair_grades: 予算制約なし：修繕する健全度
    risk: 予算制約なし：最も悪い健全度の長期的な割合
    meets_limit: 予算制約なし：管理目標を達成
    life_cycle_cost: 予算制約なし：ライフサイクルコスト（年あたり）
    model_used: 劣化モデル
