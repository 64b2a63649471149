# A 個別施設計画 for a town's bridges, inspected every five years and graded Ⅰ to Ⅳ. It needs no download:
#
#   hozen run maintenance_plan -f path/to/japan.yml -o plan
#
# The records are SIMULATED, and the costs and limits are illustrations. 点検記録は模擬データ、単価と予算は例示です。

# To plan from your own file, replace this line with, for example, `records: 点検記録.xlsx`.
# The run writes the simulated file as tables/simulated_records.csv, to show its form.
simulation: five_yearly

asset: 橋梁番号
date: 点検年度
grade: 判定区分
scale: Ⅰ,Ⅱ,Ⅲ,Ⅳ
size: [橋長, 幅員] # multiplied, to give the deck's area
size_unit: ㎡
importance: 重要度 # 1, 2 or 3, by the class of road
parts: {ordered_works: true} # works are ordered from the last inspection, and not at any time

language: ja
title: 橋梁長寿命化修繕計画（個別施設計画）

currency: 万円
inspection_cost: 25 # for a bridge
repair_cost: [2, 8] # for a square metre, in grades Ⅱ and Ⅲ
renewal_cost: 40 # for a square metre
budget_limit: 20000 # a year, for inspections and works

risk_limit: 0.02 # the share of bridges in grade Ⅳ, weighted by importance
longest_interval: 5 # the statutory cycle

committed:
  - {asset: "0007", year: 令和9年度, action: 更新}
excluded: ["0012"] # to be removed, so it gets no works
