<?xml version="1.0"?>
<!-- An aquifer in MODFLOW 6, whose program mf6 must be on PATH. One start gives all six series.
     The measurements are synthetic: the model's output at k_sand 4, k_gravel 25, yield 0.12,
     recharge 220 and k_bed 0.08, with Gaussian errors of the size in their sigma columns. -->
<optimize simulator="mf6" folder="model" metric="sse" algorithm="auto" width="slots">
  <!-- The first experiment of a run names its inputs. -->
  <experiment name="gauge.csv" run="valley" label="river" output="river.csv" measured_column="seepage" simulated_column="SEEPAGE"
              measured_x="day" simulated_x="time" sigma_column="sigma"
              template1="npf.template" target1="valley.npf" template2="sto.template" target2="valley.sto"
              template3="rch.template" target3="valley.rch" template4="riv.template" target4="valley.riv"/>
  <experiment name="wells.csv" run="valley" label="hill" output="heads.csv" measured_column="hill" simulated_column="HILL"
              measured_x="day" simulated_x="time" sigma_column="sigma"/>
  <experiment name="wells.csv" run="valley" label="farm" output="heads.csv" measured_column="farm" simulated_column="FARM"
              measured_x="day" simulated_x="time" sigma_column="sigma"/>
  <experiment name="wells.csv" run="valley" label="field" output="heads.csv" measured_column="field" simulated_column="FIELD"
              measured_x="day" simulated_x="time" sigma_column="sigma"/>
  <experiment name="wells.csv" run="valley" label="bank" output="heads.csv" measured_column="bank" simulated_column="BANK"
              measured_x="day" simulated_x="time" sigma_column="sigma"/>
  <!-- This well is held back, to validate the fit. -->
  <experiment name="wells.csv" run="valley" label="church" output="heads.csv" measured_column="church" simulated_column="CHURCH"
              measured_x="day" simulated_x="time" sigma_column="sigma" weight="0"/>

  <variable name="k_sand" minimum="0.5" maximum="50" scale="log"/>
  <variable name="k_gravel" minimum="2" maximum="200" scale="log"/>
  <variable name="yield" minimum="0.02" maximum="0.35"/>
  <variable name="recharge" minimum="50" maximum="500"/>
  <variable name="k_bed" minimum="0.01" maximum="1" scale="log"/>
  <!-- A reach is 250 m long and 10 m wide, and its bed is 0.5 m thick. -->
  <variable name="conductance" expression="k_bed * 250 * 10 / 0.5"/>
</optimize>
