# The words of en.yml in Japanese. A language model wrote them, and no native speaker has reviewed them.

# Every page
skip: 本文へ移動
navigation: メニュー
chapters: 章の一覧
runs: 実行履歴
book: 本
language_en: English
language_ja: 日本語
footer: Hozen はこのコンピュータの中で動作し、ファイルを外部に送りません。日本語は言語モデルが書いたものです。
yes: はい
no: いいえ
none: なし
error: エラー：
to_chapters: 章を選ぶ

# The front page and the book
home_title: 手元の数値で計算し直す
home_lead: 章を選び、ファイルを追加するか数値を変えて、結果を確かめます。
no_book: サーバーを起動したフォルダで `hozen build` を実行すると、ここで本も読めるようになります。
from_the_book: この章を手元の数値で実行する

# A form
read_chapter: この章を読む（英語）
filled_from: 次の実行の値を引き継いでいます：
your_files: 手元のファイル
optional: （省略可）
main_values: 主な条件
more_model: その他の計算条件
more_settings: その他の設定
more_files: その他のファイル
default: 既定値：{value}。
default_from: 既定値：{value}（{source}）。
source_printed: 論文の値
source_assumed: 仮定
source_calibrated: 論文に合わせた値
source_simulated: 模擬データ用
allowed: 範囲：{rule}。
several: 複数の値は、半角のカンマと空白で区切ります。
several_texts: 複数の場合は [a, b] と書きます。
changed: 変更あり：
run: 実行
reset: 既定値に戻す
correct_these: 実行の前に修正してください
check_these: 読み取り方を確認し、正しければもう一度実行してください
queue_full: 順番待ちが上限に達しています
queue_limit: 同時に実行できるのは{running}件、順番待ちは{waiting}件までです。この計算は開始していません。ほかの計算の終了を待つか中止してから、もう一度「実行」を押してください。
choice_: （指定なし）
choice_null: （指定なし）
choice_true: はい
choice_false: いいえ
choice_en: English
choice_ja: 日本語
choice_.: ピリオド（1.5）
choice_,: カンマ（1,5）
choice_dmy: dmy（日・月・年）
choice_mdy: mdy（月・日・年）
choice_ymd: ymd（年・月・日）
choice_years: years（小数の年）
choice_fiscal: fiscal（年度）
choice_reiwa: reiwa（令和）
choice_heisei: heisei（平成）
choice_showa: showa（昭和）
choice_western: western（西暦の下2桁）
choice_auto: auto（自動）
choice_normal: normal（正規分布）
choice_gamma: gamma（ガンマ分布）
choice_lognormal: lognormal（対数正規分布）
choice_exponential: exponential（指数分布）
choice_multinomial: multinomial（多項分布）
choice_ratio: ratio（不良発生率）
choice_guideline: guideline（指針）
choice_breakage: breakage（破損を重視）
choice_worst: worst（最悪値）
choice_best: best（最良値）
choice_mean: mean（平均）
choice_median: median（中央値）
choice_counted: counted（含める）
choice_ignored: ignored（含めない）
choice_span: span（スパン単位）
choice_pipe: pipe（管1本単位）
choice_shares: shares（割合）
choice_percentages: percentages（百分率）
choice_counts: counts（部材数）
choice_histories: histories（点検履歴モデル）
choice_pairs: pairs（点検ペアモデル）
choice_districts: districts（複数の地区）
choice_five_yearly: five_yearly（5年ごとの点検）

# Uploads
one_file: ファイルを選ぶか、枠の中にドロップします（{megabytes} MBまで）。選び直すと置き換わります。
several_files: ファイルを選ぶか、枠の中にドロップします（1回に{megabytes} MBまで）。チェック済みのファイルに追加されます。
too_large: 送信していません。1回に送れるのは{megabytes} MB、{files}ファイルまでです。
use_file: "{name} を使う"
read: ファイルを読み込む
read_again: 読み込み直す
reading: 読み込み中…
how_to_read: 読み込みの詳細設定
type_columns: 列名を一覧から選ばず、直接入力する
first_rows: "{file} の先頭行"
more_columns: ほかの{count}列は表示していません。列の一覧からはすべて選べます。
first_entries: 先頭の記録と、その読み取り結果
understood: 読み取った内容
notes: 注記
not_read_yet: まだ読み込めません
choose_below: 下の選択かファイルを修正して、「読み込み直す」を押してください。
plan_would_stop: ファイルは読み込めますが、このままでは計画を作れません。
preview_stopped: 読み込みの確認を途中で打ち切りました。確認に使えるのは{seconds:g}秒、メモリ{gigabytes:g} GBまでです。実行にはこの制限がなく、読み取った内容は結果に表示されます。
not_chosen: （未選択）
another: （さらに追加）
found: （自動：{name}）
order: 健全度の順序
order_hint: 最も良い健全度を1として、順位を選びます。同じ順位にした健全度は1つにまとめます。
cells: "{count}件"
best: 1（最良）
left_out: （使わない）
confirm_order: この順序は推定です。正しいことを確認しました。
many_grades: 健全度の値が{count}種類あり、並べるには多すぎます。指数であれば「指数の区切り」を指定してください。そうでなければ列の選択を確認してください。

# A run
state_waiting: 順番待ち
state_running: 実行中
state_done: 完了
state_refused: 入力エラー
state_failed: 失敗
state_cancelled: 中止
state_interrupted: 中断
state_damaged: 破損
ended_refused: 入力に問題があり、計算できませんでした。
ended_failed: 計算に失敗しました。
ended_cancelled: 計算を中止しました。結果はありません。
ended_interrupted: サーバーが停止したため、計算が中断されました。結果はありません。
ended_damaged: このフォルダの結果は読み込めません。
other_command: これは `hozen fit` や `hozen sweep` など、別のコマンドの結果です。
progress: 進捗
queued: ほかの計算の終了を待っています。
starting: 開始しています。
step: 全{total}ステップのうち{done}ステップが終わりました。
elsewhere: 別のサーバーで実行中です。中止はそちらで行えます。
lost: サーバーが応答しません。起動し直した場合は、新しく表示されたアドレスを開いてください。
may_leave: ステップごとに所要時間は異なります。このページを離れても、「実行履歴」から戻れます。
cancel: 計算を中止する
go_to_field: 入力画面で「{label}」を修正する
verdict: 結論
cautions: 留意事項
has_caution: 留意事項が1件あります。必ず併せて読んでください。
has_cautions: 留意事項が{count}件あります。必ず併せて読んでください。
no_advice: この章には推奨する方針はありません。結果は数値で確認してください。
no_notebook: "`notebook.ipynb` がないか壊れているため、結論を表示できません。留意事項も欠けている可能性があります。"
advice_in_english: 結論の文章は英語です。要点は「主な数値」にあります。
advice_in_report: 日本語の結論と留意事項は、報告書にあります。
numbers: 主な数値
your_values: 変更した条件
all_defaults: すべて既定値です。
again: 条件を変えて再実行
workbook: Excelファイルをダウンロード
report: 報告書
open_report: 報告書を開く
open_chapter: 計算方法と今回の数値を示した章（英語）
files: ファイル
archive: アップロードしたファイルも含めて、まとめてダウンロード（zip）
tables_and_figures: 表と図（{count}件）
unlisted: ほかの{count}ファイルはzipに入っています。
kept_in: 保存先のフォルダ：
repeat: 端末で再現する
command_here: このコンピュータでは、次のコマンドで再現できます。
parameter_file: パラメータファイル：
command_for_copy: パラメータファイルをダウンロードしたフォルダ、またはzipを展開したフォルダ（別のコンピュータでも可）では、次のとおりです。
own_files: この実行は、アップロードされていないファイルを読んでいます。zipには含まれません。相対パスは、最初に実行したフォルダからのものです。
same_as_this: 同じ条件
unknown_chapter: これは本に含まれない章です。コマンドには、その章の `.py` ファイルのパスを指定してください。
value_histories: 点検履歴モデル
value_pairs: 点検ペアモデル
value_fixed: 一定間隔
value_schedule: 調査回ごとの間隔
value_by rank: ランク別の間隔
value_pays: 補修が有利
value_does not pay: 補修は費用に見合わない
value_cannot tell: 記録からは判断できない

# A brief run, and its full report
brief: 簡易版
brief_explained: これは簡易版です。完全版は時間がかかりますが、結論は同じです。章の式の導出、詳しい検討、演習が加わります。
own_report_is_whole: 報告書とExcelファイルは、このままで完成しています。
make_full: 完全版を作成する
full_is_coming: 完全版の進捗を見る
full_is_ready: 完全版を見る
full_in_terminal: 本に含まれない章か、アップロードにないファイルを使っているため、ここでは作成できません。端末で、下のコマンドから `--brief` を除いて実行してください。
queue_limit_of_full: 同時に実行できるのは{running}件、順番待ちは{waiting}件までです。完全版の作成は開始していません。ほかの計算の終了を待つか中止してから、もう一度作成してください。
brief_meanwhile: 簡易版の結論
brief_is_kept: 簡易版の結果は残っています。
to_brief: 簡易版の数値とファイルを見る

# The list, and a comparison
runs_lead: 2件にチェックを付けると比較できます。保存先のフォルダ：
no_runs: まだ実行していません。
compare: 比較する
compare_with: 比較する相手
compare_this: "{name} を比較する"
compare_ticked: チェックした2件を比較する
needs_two: 完了した実行を、ちょうど2件選んでください。
comparison: 2件の比較
other_chapters: 章が異なるため、同じ名前でも意味が違うことがあります。
other_versions: Hozen の版が異なります（{first} と {second}）。その違いで結果が変わることもあります。
what_changed: 条件の違い
what_it_did: 結果の違い
same_parameters: 条件もファイルも同じです。
parameter: 条件
result: 結果
unchanged: （変化なし）
content_differs: 内容が異なります。
content_same: 内容は同じです。
content_unknown: アップロードされたファイルではないため、内容は比較できません。
numbers_have_cautions: これらの数値は、結論や留意事項と併せて読んでください。
other_results: 変化したその他の結果（{count}件）
long_results: 次の長い結果も変化しました。値は `results.json` にあります：
only_full: 次の結果は完全版にしかないため、比較していません：
study_cautions: 一方は簡易版です。完全版には、詳しい検討についての留意事項が加わることがあります。
verdict_of: "{run} の結論"
only_here: この実行のみ：

# Refusals
no_key: このページを開くにはキーが必要です。`hozen serve` が表示したアドレスを開いてください。アドレスは起動のたびに変わります。
foreign_host: このサーバーのアドレスではないため、拒否しました。`hozen serve` が表示したアドレスを開いてください。
foreign_origin: 別のページからの要求のため、拒否しました。`hozen serve` が表示したアドレスを開いてください。
trouble_400: この要求は処理できません
remedy_400: 前の画面に戻って、もう一度送信してください。1回に送れるのは{files}ファイルまでです。
trouble_404: ページが見つかりません
remedy_404: アドレスが間違っているか、フォルダが移動または削除された可能性があります。
trouble_413: ファイルが大きすぎます
remedy_413: 1回に送れるのは{megabytes} MBまでで、何も保存していません。前の画面に戻って1つずつ送るか、大きなファイルをそのまま読める `hozen run` を使ってください。
trouble_500: 問題が発生しました
remedy_500: ディスクの空き容量と、サーバーを起動した端末の表示を確認してください。これまでの結果は失われていません。
